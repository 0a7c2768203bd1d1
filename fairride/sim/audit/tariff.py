"""What travel costs at the published link times, alone and in a ride, in money."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairride.arrays import Bools, Floats, Ints
from fairride.bookings import Bookings
from fairride.rides import WINDOW_TOLERANCE_MIN, RideList
from fairride.sim.audit.routes import Legs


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
class Tariff:
    """Arrays have an entry per traveler. Without the legs' minutes, there is no clock."""

    bookings: Bookings
    legs: Legs
    fuel_cost_per_km: float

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
    def alone(self) -> Floats:
        fuel = self.fuel[self.bookings.origin, self.bookings.destination]
        return np.asarray(fuel + self.bookings.value_of_time / 60 * self.direct_min)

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
        return leaves, arrives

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

    def savings(self, rides: RideList) -> Floats:
        """The cost alone, less the own cost in a ride; 0 for one who has none."""
        saved = self.alone[rides.members]
        if self.legs.minutes is not None:
            aboard = rides.aboard(rides.legs(self.legs.minutes))
            saved -= self.bookings.value_of_time[rides.members] / 60 * aboard
        saved[:, 0] -= rides.legs(self.fuel).sum(axis=1)
        return rides.by_traveler(saved, len(self.alone), 0.0)

    def too_hurried(self, rides: RideList) -> Bools:
        """Whose timetable allows a leg less time than it takes."""
        hurried = np.zeros((len(rides), 1), dtype=bool)
        if self.legs.minutes is not None:
            spare = np.diff(rides.minute, axis=1) - rides.legs(self.legs.minutes)
            hurried[:, 0] = ~(spare >= -WINDOW_TOLERANCE_MIN).all(axis=1)
        return rides.by_traveler(hurried, len(self.alone), False)
