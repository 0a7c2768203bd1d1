"""What travel costs at the published link times, alone and in a ride, in money."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairride.model.bookings import Bookings
from fairride.model.rides import WINDOW_TOLERANCE_MIN, RideList
from fairride.platform.notices import Tickets
from fairride.stability.own_routes import Legs
from fairride.support.arrays import Bools, Floats, Ints


class People(NamedTuple):
    """The travelers as the searches read them. One who cannot share a car has neither role."""

    origin: Ints
    destination: Ints
    earliest: Floats
    latest: Floats
    per_minute: Floats
    seats: Ints
    may_ride: Bools


@dataclass(frozen=True, eq=False)
class OwnCosts:
    """Arrays have an entry per traveler. Without the legs' minutes, there is no clock.

    ``alone`` and ``savings`` are for both ways. All else is for one, and ``home`` has the other.
    """

    bookings: Bookings
    legs: Legs
    fuel_cost_per_km: float

    def of(self, bookings: Bookings) -> "OwnCosts":
        """The same for other bookings."""
        return OwnCosts(bookings, self.legs, self.fuel_cost_per_km)

    @cached_property
    def home(self) -> "OwnCosts | None":
        if self.legs.home is None:
            return None
        asked = self.bookings.homeward(len(self.legs.km), self.legs.home_periods)
        return OwnCosts(asked, self.legs.home, self.fuel_cost_per_km)

    def ways(self, tickets: Tickets) -> list[tuple["OwnCosts", Tickets]]:
        """The way out, and the way home if there is one."""
        return [(self, tickets)] + ([(self.home, tickets.homeward)] if self.home else [])

    @cached_property
    def fuel(self) -> Floats:
        """From zone to zone."""
        return self.legs.km * self.fuel_cost_per_km

    @cached_property
    def direct_min(self) -> Floats:
        if self.legs.minutes is None:
            return np.zeros(len(self.bookings.role))
        return self.legs.minutes[self.bookings.origin, self.bookings.destination]

    @cached_property
    def direct_fuel(self) -> Floats:
        return self.fuel[self.bookings.origin, self.bookings.destination]

    @cached_property
    def alone_one_way(self) -> Floats:
        return np.asarray(self.direct_fuel + self.bookings.value_of_time / 60 * self.direct_min)

    @cached_property
    def alone(self) -> Floats:
        return self.alone_one_way + self.home.alone if self.home else self.alone_one_way

    @cached_property
    def windows(self) -> tuple[Floats, Floats]:
        """The earliest departure and the latest arrival."""
        asked = self.bookings
        leaves, arrives = asked.departure_min.copy(), asked.arrival_min.copy()
        if self.legs.minutes is None:
            return np.full(len(leaves), -np.inf), np.full(len(leaves), np.inf)
        by_arrival, by_departure = np.isnan(leaves), np.isnan(arrives)
        leaves[by_arrival] = (asked.arrival_min - self.direct_min - asked.flexibility_min)[
            by_arrival
        ]
        arrives[by_departure] = (asked.departure_min + self.direct_min + asked.flexibility_min)[
            by_departure
        ]
        leaves[np.isnan(leaves)], arrives[np.isnan(arrives)] = -np.inf, np.inf
        return leaves, np.fmin(arrives, asked.return_min)

    @cached_property
    def too_short(self) -> Bools:
        earliest, latest = self.windows
        return np.asarray(earliest + self.direct_min > latest + WINDOW_TOLERANCE_MIN)

    @cached_property
    def people(self) -> People:
        asked, (earliest, latest) = self.bookings, self.windows
        return People(
            np.ascontiguousarray(asked.origin),
            np.ascontiguousarray(asked.destination),
            earliest,
            latest + WINDOW_TOLERANCE_MIN,
            asked.value_of_time / 60,
            asked.seats * (asked.may_drive & ~self.too_short),
            asked.may_ride & ~self.too_short,
        )

    def savings(self, tickets: Tickets) -> Floats:
        """The cost alone, less the own cost in a ride; 0 for one who has none."""
        return np.asarray(sum(way._saved(held.rides) for way, held in self.ways(tickets)))

    def fuel_burnt(self, tickets: Tickets) -> Floats:
        """By each traveler's own car, both ways. A passenger's is that of driving alone."""
        burnt = np.zeros(len(self.alone))
        for way, held in self.ways(tickets):
            own = way.direct_fuel.copy()
            own[held.rides.driver] = held.rides.legs(way.fuel).sum(axis=1)
            burnt += own
        return burnt

    def misses(self, tickets: Tickets) -> Bools:
        """Whose ride leaves too early, arrives too late or cannot be driven in its times, and who
        is driven one way but not the other."""
        missed = np.zeros(len(self.alone), dtype=bool)
        for way, held in self.ways(tickets):
            (leaves, arrives), people = held.times, way.people
            outside = (leaves < people.earliest - WINDOW_TOLERANCE_MIN) | (arrives > people.latest)
            missed |= held.shares & (outside | way.too_short | way._too_hurried(held.rides))
        return missed | self.stranded(tickets)

    def stranded(self, tickets: Tickets) -> Bools:
        home = tickets.homeward
        either_way = (tickets.carried & self.bookings.returns) | home.carried
        return np.asarray(either_way & ((home.driver != tickets.driver) | ~home.carried))

    def _saved(self, rides: RideList) -> Floats:
        saved = self.alone_one_way[rides.members]
        if self.legs.minutes is not None:
            aboard = rides.aboard(rides.legs(self.legs.minutes))
            saved -= self.bookings.value_of_time[rides.members] / 60 * aboard
        saved[:, 0] -= rides.legs(self.fuel).sum(axis=1)
        return rides.by_traveler(saved, len(self.alone), 0.0)

    def _too_hurried(self, rides: RideList) -> Bools:
        """Whose timetable allows a leg less time than it takes."""
        hurried = np.zeros((len(rides), 1), dtype=bool)
        if self.legs.minutes is not None:
            spare = np.diff(rides.minute, axis=1) - rides.legs(self.legs.minutes)
            hurried[:, 0] = ~(spare >= -WINDOW_TOLERANCE_MIN).all(axis=1)
        return rides.by_traveler(hurried, len(self.alone), False)
