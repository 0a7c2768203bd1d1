"""A saved day as a roster: each car with its stops, and each traveler's times and payment."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from fairride.auditing.inspection import Audit, audit_periods
from fairride.auditing.saved_tickets import SavedTickets
from fairride.model.rides import ACTION_NAMES, DIRECTIONS, NOBODY
from fairride.platform.notices import Tickets
from fairride.store.run_folder import Run
from fairride.study.why_alone import why_alone
from fairride.support.arrays import Floats, Ints

OUT, HOME = DIRECTIONS


class Halt(NamedTuple):
    """Where a car stands, and by each of the ``ACTION_NAMES`` who does that there."""

    minute: float
    zone: int
    people: dict[str, list[str]]


class Trip(NamedTuple):
    """One traveler's way out or home. Times are in minutes, and NaN where none was asked for."""

    direction: str
    role: Literal["driver", "passenger", "alone"]
    origin: int
    destination: int
    period: int
    leaves: float
    arrives: float
    asked_departure: float
    asked_arrival: float
    extra_minutes: float
    """How much longer it takes than the direct trip."""
    reason: str
    """Why it is made alone."""


@dataclass(frozen=True, eq=False)
class Member:
    id: str
    out: Trip
    home: Trip | None
    cents: int
    """What they pay for both ways. Negative: what they get."""

    @property
    def trips(self) -> list[Trip]:
        return [self.out, self.home] if self.home else [self.out]


@dataclass(frozen=True, eq=False)
class Car:
    members: list[Member]
    """The driver first."""
    stops: dict[str, list[Halt]]
    """By direction. A driver who returns alone has the two ends of that trip."""
    links: list[int] | None = None
    """In queues, those that it took."""

    @property
    def driver(self) -> Member:
        return self.members[0]


@dataclass(frozen=True, eq=False)
class Roster:
    run: Run
    audit: Audit
    cars: list[Car]
    """In order of departure. They are numbered from 1."""
    alone: list[Member]
    members: list[Member]
    """Everyone, by period and then as on the sheet."""

    def seats(self) -> Iterator[tuple[Member, int, Car | None]]:
        """Everyone with the number of their car and that car, or with 0 and None."""
        cars = {m: (number, car) for number, car in enumerate(self.cars, 1) for m in car.members}
        for member in self.members:
            number, car = cars.get(member, (0, None))
            yield member, number, car


def roster_of(run: Run) -> Roster:
    """Audit the last day of a run with ``[rides]``, and list it as it was driven."""
    audit, periods = Audit(), []
    for audited in audit_periods(run, [run.saved_days]):
        audit.add(audited)
        if audited.findings.tickets is not None and len(audited.findings.tickets.table):
            periods.append(audited.findings.tickets)
    payments = [np.zeros(0), *(saved.taken.payment for saved in periods)]
    parties, first = [np.zeros(0, np.int64)], 0
    for saved in periods:
        rows = np.arange(len(saved.table))
        parties.append(first + np.where(saved.taken.shares, saved.taken.driver, rows))
        first += len(rows)
    cents = iter(whole_cents(np.concatenate(payments), np.concatenate(parties)).tolist())
    members, cars = [], []
    for saved in periods:
        people = [_member(saved, row, next(cents)) for row in range(len(saved.table))]
        members += people
        cars += [_car(saved, ride, people) for ride in range(len(saved.taken.rides))]
    cars.sort(key=lambda car: (car.driver.out.leaves, car.driver.id))
    alone = [member for member in members if member.out.role == "alone"]
    return Roster(run, audit, cars, alone, members)


def whole_cents(payments: Floats, party: Ints) -> Ints:
    """Round each payment up or down to a cent, and so each party's sum and the sum of all."""
    cents = 100 * payments
    sums = np.bincount(party, cents).astype(np.float64)
    totals = _largest_remainders(sums, np.zeros(len(sums), np.int64), np.rint([cents.sum()]))
    return _largest_remainders(cents, party, totals.astype(np.float64))


def _largest_remainders(amounts: Floats, group: Ints, totals: Floats) -> Ints:
    whole = np.floor(amounts)
    lacking = totals - np.bincount(group, whole, len(totals))
    order = np.lexsort((whole - amounts, group))
    rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    whole[order] += rank < lacking[group[order]]
    return whole.astype(np.int64)


def _role(tickets: Tickets, row: int) -> Literal["driver", "passenger", "alone"]:
    if tickets.ride[row] == NOBODY:
        return "alone"
    return "driver" if tickets.driver[row] == row else "passenger"


def _member(saved: SavedTickets, row: int, cents: int) -> Member:
    me, asked, role = saved.table.iloc[row], saved.bookings, _role(saved.taken, row)
    out = Trip(
        direction=OUT,
        role=role,
        origin=int(asked.origin[row]),
        destination=int(asked.destination[row]),
        period=saved.people.period,
        leaves=me["departure_min"],
        arrives=me["arrival_min"],
        asked_departure=saved.people.signups.departure_min[saved.member[row]],
        asked_arrival=me["asked_arrival_min"],
        extra_minutes=me["arrival_min"] - me["departure_min"] - me["direct_min"],
        reason=why_alone(saved, row) if role == "alone" else "",
    )
    if not asked.return_period[row]:
        return Member(me["traveler_id"], out, None, cents)
    leaves, arrives = me["return_departure_min"], me["return_arrival_min"]
    role = _role(saved.taken.homeward, row)
    home = Trip(
        direction=HOME,
        role=role,
        origin=out.destination,
        destination=out.origin,
        period=int(asked.return_period[row]),
        leaves=leaves,
        arrives=arrives,
        asked_departure=me["asked_return_min"],
        asked_arrival=np.nan,
        extra_minutes=arrives - leaves - me["return_direct_min"],
        reason=(out.reason or "No passenger booked a way home.") if role == "alone" else "",
    )
    return Member(me["traveler_id"], out, home, cents)


def _car(saved: SavedTickets, ride: int, people: list[Member]) -> Car:
    taken = saved.taken
    rows = [row for row in taken.rides.members[ride].tolist() if row != NOBODY]
    stops, driver = {OUT: _stops(taken, ride, people)}, people[rows[0]]
    if (home := driver.home) and home.role == "driver":
        stops[HOME] = _stops(taken.homeward, int(taken.homeward.ride[rows[0]]), people)
    elif home:
        stops[HOME] = [
            Halt(home.leaves, home.origin, {"start": [driver.id]}),
            Halt(home.arrives, home.destination, {"end": [driver.id]}),
        ]
    legs = saved.links_driven(rows[0])
    links = None if legs is None else [link for leg in legs for link in leg]
    return Car([people[row] for row in rows], stops, links)


def _stops(tickets: Tickets, ride: int, people: list[Member]) -> list[Halt]:
    """What happens at one place and time is one stop."""
    stops = list[Halt]()
    for row, action, zone, minute in tickets.rides.stops_of(ride):
        if not stops or stops[-1].zone != zone or minute - stops[-1].minute > 1e-6:
            stops.append(Halt(minute, zone, {}))
        stops[-1].people.setdefault(ACTION_NAMES[action], []).append(people[row].id)
    return stops
