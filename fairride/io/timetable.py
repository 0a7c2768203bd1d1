"""The periods of a day, and the bookings that fall into each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairride.arrays import Bools, Floats, Ints
from fairride.io.readers.clock import minutes_of
from fairride.io.readers.text import Reading
from fairride.io.rosters import PlacedBookings
from fairride.io.scenario import PeriodSection, Scenario
from fairride.network.equilibrium import equilibrate
from fairride.network.roads import Network
from fairride.sim.world import Period, clock_text

_USUAL = PeriodSection()
_ROUGH_GAP = 1e-4
_DELAY_MARGIN = 2.0
"""Shared rides shift traffic, so windows are reckoned with this multiple of the all-alone delay."""


def day_periods(
    scenario: Scenario,
    network: Network,
    hourly: Bools,
    traffic: Sequence[Floats],
    bookings: PlacedBookings | None,
    reading: Reading,
) -> list[Period]:
    """The scenario's periods, or where it lists none those that the bookings call for.

    ``traffic`` holds the trips of each listed period, or the one table of all made periods.
    ``hourly`` marks the links whose capacity grows with the length of a period.
    """
    length = math.ceil(scenario.demand.period_minutes)
    usual_start = minutes_of(_USUAL.start)
    periods = [_made(usual_start, usual_start + length, traffic[0])]
    if scenario.periods:
        periods = [_listed(*pair) for pair in zip(scenario.periods, traffic, strict=True)]
    if bookings is not None:
        day = _Day(network, hourly, bookings, has_windows=scenario.rides is not None)
        periods = _with_rosters(day, periods, None if scenario.periods else length, reading)
        stretched = [p.name for p in periods if p.end_min - p.start_min > length]
        per_period = (network.congestible & ~hourly).any() or traffic[0].any()
        if stretched and not scenario.periods and per_period and network.congestible.any():
            reading.warn(
                bookings.rows.file,
                f"overlapping windows lengthen the period {stretched[0]}, but what is given per "
                "period, as capacities or other traffic, stays as it is; see [[periods]]",
            )
    if hourly.any():
        periods = [replace(p, capacity=_capacity(network, hourly, p)) for p in periods]
    return periods


def _capacity(network: Network, hourly: Bools, period: Period) -> Floats:
    hours = (period.end_min - period.start_min) / 60
    return np.where(hourly, network.capacity * hours, network.capacity)


def _with_rosters(
    day: "_Day", periods: list[Period], length: int | None, reading: Reading
) -> list[Period]:
    """The listed periods with their people, or given a ``length``, periods made to fit."""
    bookings = day.bookings
    if length is None:
        place = day.join(periods)
    else:
        periods, place = day.divide(periods[0], length)
        if len(periods) > 1:
            reading.note(bookings.rows.file, f"the departures fall into {len(periods)} periods")
    if len(periods) == 1:
        place[np.isnan(bookings.rows.departure_min) & ~day.by_arrival] = 0
    spans = ", ".join(f"{clock_text(p.start_min)} to {clock_text(p.end_min)}" for p in periods)
    for row in np.flatnonzero(bookings.kept & (place < 0)).tolist():
        cause = f"{day.asked(row)} falls into none of the periods ({spans})"
        reading.reject(bookings.rows.fault(row, cause))
    if len(periods) > 1:
        bookings.warn_of_cars_left_behind(place, reading)
    return [replace(p, roster=bookings.roster(place == k, reading)) for k, p in enumerate(periods)]


def _listed(section: PeriodSection, trips: Floats) -> Period:
    start, end = minutes_of(section.start), minutes_of(section.end)
    name = section.name or f"{section.start}-{section.end}"
    return Period(name, start, end, start - section.cutoff_minutes, trips)


def _made(start: float, end: float, trips: Floats) -> Period:
    end = min(end, 1440.0)
    name = f"{clock_text(start)}-{clock_text(end)}"
    return Period(name, start, end, start - _USUAL.cutoff_minutes, trips)


def _holding(periods: Sequence[Period], minutes: Floats) -> Ints:
    """The place of the period that each time falls into, or -1."""
    place = np.full(len(minutes), -1)
    for k, period in enumerate(periods):
        place[(period.start_min <= minutes) & (minutes < period.end_min)] = k
    return place


@dataclass(frozen=True, eq=False)
class _Day:
    """A day's bookings, on their way into periods. Arrays have an entry a row."""

    network: Network
    hourly: Bools
    bookings: PlacedBookings
    has_windows: bool

    @property
    def by_arrival(self) -> Bools:
        """The rows that give only an arrival."""
        rows = self.bookings.rows
        only: Bools = np.isnan(rows.departure_min) & ~np.isnan(rows.arrival_min)
        return only & self.bookings.kept

    def asked(self, row: int) -> str:
        if self.by_arrival[row]:
            return f"the trip that arrives at {clock_text(self.bookings.rows.arrival_min[row])}"
        minute = self.bookings.rows.departure_min[row]
        return "an empty departure" if np.isnan(minute) else f"the departure {clock_text(minute)}"

    def departures(self, direct: Floats) -> Floats:
        """When each would leave alone, if the direct trips take these minutes."""
        rows = self.bookings.rows
        return np.where(self.by_arrival, rows.arrival_min - direct, rows.departure_min)

    def join(self, periods: Sequence[Period]) -> Ints:
        """Each row's listed period. One with only an arrival joins that of its departure, or
        failing that of its arrival, or the last that its window reaches."""
        rows = self.bookings.rows
        if not self.by_arrival.any():
            return _holding(periods, rows.departure_min)
        free = self._free_minutes()
        starts = [period.start_min for period in periods]
        nearest = np.maximum(np.searchsorted(starts, self.departures(free), "right") - 1, 0)
        leaves = self.departures(self._loaded_minutes(periods, nearest, free))
        place = _holding(periods, leaves)
        unplaced = self.by_arrival & (place < 0)
        place[unplaced] = _holding(periods, np.nextafter(rows.arrival_min, -np.inf))[unplaced]
        unplaced &= place < 0
        for k, period in enumerate(periods if self.has_windows else ()):
            reaches = (leaves - rows.flexibility_min < period.end_min) & (period.end_min <= leaves)
            place[unplaced & reaches] = k
        return place

    def divide(self, usual: Period, length: int) -> tuple[list[Period], Ints]:
        """Periods made to fit the rows, and each row's place among them.

        Periods decide the traffic, and the traffic the windows. So start from empty roads, and
        lengthen the trips until the same rows stay together.
        """
        if not self.has_windows and not self.by_arrival.any():
            return self._split(usual, length, np.zeros(len(self.bookings.kept)))
        free = direct = self._free_minutes()
        periods, place = self._split(usual, length, direct)
        seen = set[bytes]()
        while place.tobytes() not in seen and (len(periods) > 1 or self.by_arrival.any()):
            seen.add(place.tobytes())
            delay = self._loaded_minutes(periods, place, free) - free
            direct = np.maximum(direct, free + _DELAY_MARGIN * delay)
            periods, place = self._split(usual, length, direct)
        return periods, place

    def _split(self, usual: Period, length: int, direct: Floats) -> tuple[list[Period], Ints]:
        leaves = self.departures(direct)
        opens, closes = self._windows(direct) if self.has_windows else (leaves, leaves)
        spans: list[list[float]] = []
        reach = -math.inf
        timed = np.flatnonzero((opens < 1440) & (self.bookings.kept | (not self.has_windows)))
        for row in timed[np.argsort(opens[timed], kind="stable")].tolist():
            if not spans or (opens[row] >= spans[-1][1] and opens[row] > reach + 1e-6):
                start = float(math.floor(opens[row]))
                spans.append([start, start + length])
            spans[-1][1] = max(spans[-1][1], math.floor(leaves[row]) + 1.0)
            reach = max(reach, closes[row] if self.has_windows else reach)
        periods = [_made(start, end, usual.trips) for start, end in spans] or [usual]
        return periods, _holding(periods, opens)

    def _windows(self, direct: Floats) -> tuple[Floats, Floats]:
        """The earliest departures and the latest arrivals. No limit means from midnight."""
        rows, leaves = self.bookings.rows, self.departures(direct)
        early = leaves - rows.flexibility_min
        early = np.where(np.isinf(early), np.minimum(leaves, 0.0), early)
        late = leaves + direct + rows.flexibility_min
        opens = np.where(self.by_arrival, early, leaves)
        return opens, np.where(np.isnan(rows.arrival_min), late, rows.arrival_min)

    def _free_minutes(self) -> Floats:
        """Each row's direct time on empty roads."""
        network, kept = self.network, self.bookings.kept
        minutes = np.zeros(len(kept))
        empty = replace(network, b=np.zeros_like(network.b))
        minutes[kept] = self._minutes(empty, kept, np.zeros((len(network.zones),) * 2))
        return minutes

    def _loaded_minutes(self, periods: Sequence[Period], place: Ints, free: Floats) -> Floats:
        """Each row's direct time if everyone in its period drives alone."""
        minutes = free.copy()
        for k, period in enumerate(periods if self.network.congestible.any() else ()):
            rows = self.bookings.kept & ((place == k) | (len(periods) == 1))
            network = replace(self.network, capacity=_capacity(self.network, self.hourly, period))
            minutes[rows] = self._minutes(network, rows, period.trips)
        return minutes

    def _minutes(self, network: Network, rows: Bools, others: Floats) -> Floats:
        if not rows.any():
            return np.zeros(0)
        ends = self.bookings.origin[rows], self.bookings.destination[rows]
        trips = others.copy()
        np.add.at(trips, ends, self.bookings.rows.trips[rows])
        alone = equilibrate(network, trips, gap=_ROUGH_GAP)
        return alone.mean_by_pair(alone.times)[alone.pair_index(*ends)]
