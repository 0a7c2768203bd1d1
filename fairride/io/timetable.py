"""The periods of a day, and the bookings that fall into each."""

from collections.abc import Sequence

import numpy as np

from fairride.arrays import Bools, Ints
from fairride.io.readers.bookings import BookingList
from fairride.io.readers.clock import minutes_of
from fairride.io.readers.text import Reading
from fairride.io.scenario import PeriodSection, Scenario
from fairride.sim.world import Roster, clock_text

_USUAL_START = minutes_of(PeriodSection().start)


def day_periods(
    scenario: Scenario, bookings: BookingList | None, reading: Reading
) -> Sequence[PeriodSection]:
    """The scenario's periods. Where it lists none, each period starts at the earliest departure
    that no earlier one holds, and with no departures there is one period."""
    if scenario.periods:
        return scenario.periods
    length, starts = scenario.demand.period_minutes, list[float]()
    for minute in np.unique(bookings.departure_min if bookings else []):
        if minute < 1440 and (not starts or minute >= starts[-1] + np.ceil(length)):
            starts.append(float(np.floor(minute)))
    if bookings and len(starts) > 1:
        reading.note(bookings.file, f"the departures fall into {len(starts)} periods")
    return [
        PeriodSection(start=clock_text(start), end=clock_text(min(start + np.ceil(length), 1440)))
        for start in starts or [_USUAL_START]
    ]


def rosters(
    bookings: BookingList,
    kept: Bools,
    origin: Ints,
    destination: Ints,
    periods: Sequence[PeriodSection],
) -> list[Roster]:
    """A roster for each period, from the ``kept`` rows, with one entry and one id a person."""
    period = np.full(len(kept), -1)
    for place, section in enumerate(periods):
        start, end = minutes_of(section.start), minutes_of(section.end)
        period[(start <= bookings.departure_min) & (bookings.departure_min < end)] = place
    if len(periods) == 1:
        period[np.isnan(bookings.departure_min)] = 0
    for row in np.flatnonzero(kept & (period < 0))[:1]:
        minute = bookings.departure_min[row]
        time = "an empty departure" if np.isnan(minute) else f"the departure {clock_text(minute)}"
        spans = ", ".join(f"{section.start} to {section.end}" for section in periods)
        raise bookings.fault(row, f"{time} falls into none of the periods ({spans})")
    counts = bookings.trips.astype(np.int64)
    numbered = np.cumsum(counts) - counts
    result = []
    for place in range(len(periods)):
        rows = np.flatnonzero(kept & (period == place))
        first_row: dict[str, int] = {}
        for row in rows.tolist():
            for label in _ids(bookings, row, int(counts[row]), int(numbered[row])):
                if first_row.setdefault(label, row) != row:
                    other = bookings.lines[first_row[label]]
                    cause = f"the id {label!r} is also on line {other}, in the same period"
                    raise bookings.fault(row, cause)
        people = np.repeat(rows, counts[rows])
        columns = (bookings.is_driver, origin, destination, bookings.departure_min)
        result.append(Roster(tuple(first_row), *(column[people] for column in columns)))  # type: ignore[arg-type]
    return result


def _ids(bookings: BookingList, row: int, count: int, before: int) -> list[str]:
    """A row's own id; with a count, ``id#1``, ``id#2``; without an id, numbers or its line."""
    given = bookings.ids[row]
    if not given and not bookings.named:
        return [str(before + k + 1) for k in range(count)]
    given = given or f"line {bookings.lines[row]}"
    return [given] if count == 1 else [f"{given}#{k + 1}" for k in range(count)]
