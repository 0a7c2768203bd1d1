"""What travelers ask of the platform."""

from enum import IntEnum
from math import inf, nan
from typing import NamedTuple

import numpy as np

from fairride.support.arrays import Bools, Floats, Ints


class Role(IntEnum):
    """What someone books as."""

    PASSENGER, DRIVER, EITHER = range(3)


ROLE_NAMES = tuple(role.name.lower() for role in Role)


class Bookings(NamedTuple):
    """Offers and requests, with an entry per traveler or per class of travelers.

    Zones go by number, and times by minutes after midnight. A time that was not asked for is NaN.
    """

    role: Ints
    """-1 for one who has not booked."""
    origin: Ints
    destination: Ints
    departure_min: Floats
    arrival_min: Floats
    flexibility_min: Floats
    value_of_time: Floats
    seats: Ints
    return_min: Floats
    """When to leave the destination for home."""
    return_period: Ints
    """The period which that falls into, from 1; 0 for a trip one way."""
    desired_min: Floats
    """With queues, a time to arrive around."""

    @classmethod
    def untimed(cls, role: Ints, origin: Ints, destination: Ints) -> "Bookings":
        """Bookings as the paper has them: no clock, no value of time, and one seat."""
        size = len(role)
        no_time, no_limit = np.full(size, nan), np.full(size, inf)
        seats = (role == Role.DRIVER).astype(np.int64)
        one_way = no_time, np.zeros(size, np.int64), no_time
        return cls(
            role, origin, destination, no_time, no_time, no_limit, np.zeros(size), seats, *one_way
        )

    @property
    def returns(self) -> Bools:
        return self.return_period > 0

    @property
    def booked(self) -> Bools:
        return self.role >= 0

    @property
    def may_ride(self) -> Bools:
        return np.isin(self.role, (Role.PASSENGER, Role.EITHER))

    @property
    def may_drive(self) -> Bools:
        return np.isin(self.role, (Role.DRIVER, Role.EITHER)) & (self.seats > 0)

    def take(self, rows: Ints | Bools) -> "Bookings":
        return Bookings._make(column[rows] for column in self)

    def only(self, booked: Bools) -> "Bookings":
        """With the entries of all others left blank."""
        if booked.all():
            return self
        blanked = Bookings._make(np.where(booked, column, 0) for column in self)
        return blanked._replace(role=np.where(booked, self.role, -1))

    def windows(self, direct_min: Floats) -> tuple[Floats, Floats]:
        """The earliest departure and the latest arrival, given the minutes of each direct trip."""
        allowed = direct_min + self.flexibility_min
        departure, arrival = self.departure_min, self.arrival_min
        earliest = np.where(np.isnan(departure), arrival - allowed, departure)
        latest = np.fmin(np.where(np.isnan(arrival), departure + allowed, arrival), self.return_min)
        return np.where(np.isnan(earliest), -inf, earliest), np.where(np.isnan(latest), inf, latest)

    def homeward(self) -> "Bookings":
        """The ways home, as bookings of their own. One who does not return stays in zone 0."""
        returns = self.returns
        start, end = (np.where(returns, zone, 0) for zone in (self.destination, self.origin))
        return Bookings.untimed(np.where(returns, self.role, -1), start, end)._replace(
            departure_min=self.return_min,
            flexibility_min=self.flexibility_min,
            value_of_time=self.value_of_time,
            seats=self.seats,
        )

    def classes(self) -> tuple["Bookings", Ints]:
        """The distinct bookings, in order of their fields, and each booking's place among them."""
        keys = [np.nan_to_num(column, nan=-inf, posinf=inf) for column in self]
        keys = [key for key in keys if (key != key[:1]).any()] or keys[:1]
        order = np.lexsort(keys[::-1])
        first = np.zeros(len(order), dtype=bool)
        first[:1] = True
        for key in keys:
            first[1:] |= key[order[1:]] != key[order[:-1]]
        member_of = np.empty(len(order), np.int64)
        member_of[order] = np.cumsum(first) - 1
        return self.take(order[first]), member_of
