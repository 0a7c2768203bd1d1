"""Checking when everyone left and arrived, how far they went, and each timetable."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairride.auditing.differences import columns, first
from fairride.auditing.links import LinkState
from fairride.auditing.saved_tickets import SavedTickets
from fairride.auditing.spans import Spans
from fairride.model.rides import RideList
from fairride.platform.notices import Tickets
from fairride.platform.timetable import within_windows
from fairride.stability.own_costs import OwnCosts
from fairride.support.arrays import Bools, Floats

_WITHIN = 1e-5
"""Minutes or km."""


class _Way(NamedTuple):
    """The way out or the way home, and the names of its columns."""

    costs: OwnCosts
    issued: Tickets
    taken: Tickets
    spans: Spans
    ready_min: Floats
    departure: str
    arrival: str
    km: str


def check_journeys(saved: SavedTickets, published: LinkState, driven: LinkState) -> Iterator[str]:
    costs, issued, taken = saved.examination.costs.of(saved.bookings), saved.issued, saved.taken
    booked, late = saved.numbers("booked_min"), saved.status == "late"
    cutoff = saved.people.timetable.cutoff_min
    yield from first(
        late != (booked >= cutoff),
        lambda k: (
            f"{saved.who(k)} booked at minute {booked[k]:.6g} and the cut-off is at {cutoff:g}, "
            f"which does not fit the status {saved.status[k]}"
        ),
    )
    spans, ready = (
        Spans.exactly(driven.legs) if saved.timed else driven.spans,
        np.where(late, booked, -np.inf),
    )
    ways = [_Way(costs, issued, taken, spans, ready, "departure_min", "arrival_min", "traveled_km")]
    if not saved.timed:
        yield from _drivers_times(saved, published.spans, spans)
    elif (home := costs.home) is not None:
        names = "return_departure_min", "return_arrival_min", "return_km"
        back = (
            issued.homeward,
            taken.homeward,
            Spans.exactly(home.legs),
            home.bookings.departure_min,
        )
        ways.append(_Way(home, *back, *names))
    for way in ways:
        yield from _timetables(saved, way) if saved.timed else ()
        yield from _trips(saved, way)
    if saved.timed:
        none = np.full(len(booked), np.nan)
        back_min = (
            np.where(saved.bookings.returns, costs.home.direct_min, none) if costs.home else none
        )
        due = {"direct_min": costs.direct_min, "return_direct_min": back_min}
        if costs.home is None:
            due |= dict.fromkeys(("return_departure_min", "return_arrival_min", "return_km"), none)
        yield from columns(saved.table, due, _WITHIN, saved.who)


def routes_are_open(saved: SavedTickets, driven: LinkState) -> bool:
    """Whether some car had routes of different lengths or times to choose from."""
    if saved.timed:
        return False
    spans, rides, alone = driven.spans, saved.taken.rides, saved.bookings.take(~saved.taken.shares)
    start = np.append(alone.origin, rides.place[:, :-1])
    leg = start, np.append(alone.destination, rides.place[:, 1:])
    wide = (
        spans.most_km[leg] - spans.least_km[leg],
        spans.most_minutes[leg] - spans.least_minutes[leg],
    )
    return bool(np.max(wide, initial=0) > 100 * _WITHIN)


def _drivers_times(saved: SavedTickets, published: Spans, driven: Spans) -> Iterator[str]:
    """In the paper's model a car keeps its driver's time. Tickets of format 1 have none."""
    issued, taken, asked = saved.issued.rides, saved.taken.rides, saved.bookings
    if saved.old_format:
        issued = issued.take(np.flatnonzero(np.isfinite(issued.minute).any(axis=1)))
    own = asked.take(issued.driver)
    kept = np.where(
        np.isnan(own.departure_min),
        issued.minute[:, -1] - own.arrival_min,
        issued.minute[:, 0] - own.departure_min,
    )
    yield from first(
        ~(np.abs(kept) <= _WITHIN) | _off_legs(issued, published),
        lambda r: (
            f"stops: the ticket_min of {saved.who(issued.driver[r])} do not follow from their "
            "booking and the published times"
        ),
    )
    on_ticket = np.where(saved.status == "shared", saved.issued.times[0], np.nan)
    start = np.where(np.isnan(asked.departure_min), on_ticket, asked.departure_min)[taken.driver]
    yield from first(
        (np.abs(taken.minute[:, 0] - start) > _WITHIN) | _off_legs(taken, driven),
        lambda r: (
            f"stops: the driven_min of {saved.who(taken.driver[r])} do not follow from their "
            "booking and the roads"
        ),
    )


def _off_legs(rides: RideList, spans: Spans) -> Bools:
    took = np.diff(rides.minute, axis=1)
    possible = _between(took, rides.legs(spans.least_minutes), rides.legs(spans.most_minutes))
    return np.asarray(~possible.all(axis=1))


def _timetables(saved: SavedTickets, way: _Way) -> Iterator[str]:
    """With windows, both the tickets' times and the driven ones follow from the order of stops."""
    asked, minutes, taken = way.costs.bookings, way.costs.legs.minutes, way.taken.rides
    assert minutes is not None
    ticketed = within_windows(way.issued.rides, asked, minutes).minute
    # A ride of defectors has a timetable of its own. Any other keeps the times on its tickets.
    agreed = Tickets(within_windows(taken, asked, minutes), way.taken.payment).times[0]
    agreed = np.where(saved.status == "defected", agreed, way.issued.times[0])
    opens = np.where(taken.boards, agreed[taken.traveler], -np.inf)
    driven = taken.driven(opens[:, 0], taken.legs(way.spans.least_minutes), opens).minute
    for name, rides, due in (
        ("ticket_min", way.issued.rides, ticketed),
        ("driven_min", taken, driven),
    ):
        for ride in np.flatnonzero(~(np.abs(rides.minute - due) <= _WITHIN).all(axis=1))[:1]:
            stop = int((~(np.abs(rides.minute[ride] - due[ride]) <= _WITHIN)).argmax())
            yield (
                f"stops: a {name} of {saved.who(rides.traveler[ride, stop])} is "
                f"{rides.minute[ride, stop]:.6g}, and should be {due[ride, stop]:.6g}"
            )


def _trips(saved: SavedTickets, way: _Way) -> Iterator[str]:
    asked, taken, spans, rides = way.costs.bookings, way.taken, way.spans, way.taken.rides
    left, arrived, km = (saved.numbers(name) for name in (way.departure, way.arrival, way.km))
    trip, travels = (asked.origin, asked.destination), asked.booked
    yield from first(
        arrived < left,
        lambda k: (
            f"{saved.who(k)} arrives at minute {arrived[k]:.6g}, before leaving at {left[k]:.6g}"
        ),
    )
    by_arrival = asked.arrival_min - (arrived - left)
    alone = np.maximum(
        np.where(np.isnan(asked.departure_min), by_arrival, asked.departure_min), way.ready_min
    )
    alone = np.where(
        travels & np.isnan(alone), left, alone
    )  # Where the draws cannot be made again.
    took = np.clip(arrived - left, spans.least_minutes[trip], spans.most_minutes[trip])
    least, most = (
        np.where(
            taken.shares,
            rides.by_traveler(rides.aboard(rides.legs(by_zones)), len(km), 0.0),
            by_zones[trip],
        )
        for by_zones in (spans.least_km, spans.most_km)
    )
    due = {
        way.departure: np.where(taken.shares, taken.times[0], alone),
        way.arrival: np.where(
            taken.shares, taken.times[1], np.nan_to_num(left) + np.nan_to_num(took)
        ),
        way.km: np.clip(np.nan_to_num(km), least, most),
    }
    due = {name: np.where(travels, values, np.nan) for name, values in due.items()}
    yield from columns(saved.table, due, _WITHIN, saved.who)


def _between(values: Floats, least: Floats, most: Floats) -> Bools:
    return np.asarray((least - _WITHIN <= values) & (values <= most + _WITHIN))
