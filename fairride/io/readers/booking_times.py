"""The departures and arrivals in a table of bookings."""

import numpy as np

from fairride.arrays import Floats
from fairride.io.readers.clock import day_and_minutes
from fairride.io.readers.headers import Column, squash
from fairride.io.readers.table import Table
from fairride.io.readers.text import Reading, name_lines

TIME_COLUMNS = (
    Column(
        "departure",
        "departure_time departure_datetime depart departs dep_time time leave leaves leave_at "
        "start_time pickup_time when",
        required=False,
        lookalike="depart|time|leav|hour",
    ),
    Column(
        "arrival",
        "arrival_time arrival_datetime arrive arrives arrive_by arrive_at arr_time arrival_by "
        "arrive_before latest_arrival latest_arrival_time due due_at due_by deadline "
        "drop_off_time",
        required=False,
        lookalike="arriv",
    ),
    Column("date", "day departure_date", required=False),
)
_LONGEST_NIGHT_TRIP_MIN = 360
_ONE_DAY = "a file holds one day's bookings in one time zone"


def booking_times(table: Table, reading: Reading) -> tuple[Floats, Floats]:
    """Each row's departure and arrival in minutes after midnight, NaN where it gives none."""
    departure, leaves_on = _times(table, "departure")
    arrival, arrives_on = _times(table, "arrival")
    overnight = (arrival < departure) & (arrival + 1440 - departure <= _LONGEST_NIGHT_TRIP_MIN)
    for row in np.flatnonzero(overnight):
        overnight[row] = not arrives_on[row] or arrives_on[row] != leaves_on[row]
        arrives_on[row] = ""
    arrival[overnight] += 1440
    if overnight.any():
        lines = [table.lines[row] for row in np.flatnonzero(overnight)]
        reading.note(table.file, f"arrivals after midnight: {name_lines(lines, 3)}")
    dates = table.text("date")
    _one_day(
        table, {"departure": [date or day for date, day in zip(dates, leaves_on, strict=True)]}
    )
    if any(arrives_on):
        _one_day(table, {"departure": leaves_on, "arrival": arrives_on})
    backwards = arrival < departure
    if backwards.any() and _is_way_home(table, departure, arrival):
        leave, arrive = table.headers["departure"], table.headers["arrival"]
        reading.warn(
            table.file,
            f"{arrive!r} is taken as the arrival, and {leave!r} is not used: it always comes "
            "later, so it looks like the time for going home, which needs a row of its own",
        )
        return np.full(len(arrival), np.nan), arrival
    for row in np.flatnonzero(backwards)[:1]:
        leave, arrive = (
            f"{table.text(name)[row]} in {table.headers[name]!r}"
            for name in ("departure", "arrival")
        )
        raise table.fault(row, f"the arrival ({arrive}) is before the departure ({leave})")
    return departure, arrival


def _times(table: Table, name: str) -> tuple[Floats, list[str]]:
    """A column's clock times, and the date that each cell carries, if any."""
    days: dict[str, str] = {}

    def minutes(cell: str) -> float:
        days[cell], minute = day_and_minutes(cell)
        return minute

    return table.parsed(name, minutes, np.nan), [days.get(cell, "") for cell in table.text(name)]


def _one_day(table: Table, columns: dict[str, list[str]]) -> None:
    dated = [(name, row, day) for name in columns for row, day in enumerate(columns[name]) if day]
    for name, row, day in dated:
        _, first_row, first_day = dated[0]
        if day != first_day:
            line = table.lines[first_row]
            raise table.fault(
                row, f"{name} is on {day}, but line {line} is on {first_day}; {_ONE_DAY}"
            )


def _is_way_home(table: Table, departure: Floats, arrival: Floats) -> bool:
    """Whether a column such as "Leave at" says when people leave the place that they arrive at."""
    timed = ~np.isnan(departure)
    says_leave = squash(table.headers["departure"]).startswith("leave")
    return says_leave and bool((arrival[timed] < departure[timed]).all())
