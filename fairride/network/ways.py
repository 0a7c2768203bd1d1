"""What one way costs those who book it, as the distance whose fuel costs as much.

Amounts are whole numbers of 1 / UNITS_PER_KM km held as floats, so they add exactly.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairride.model.bookings import Bookings
from fairride.model.legs import OUT, Legs
from fairride.model.rides import RideList
from fairride.network.leg_table import Driven, along, look_up
from fairride.network.roads import UNITS_PER_KM
from fairride.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Way:
    """The way out or the way home, with an entry per traveler or per class."""

    bookings: Bookings
    legs: Legs
    period: Ints
    per_minute: Floats
    """The value of time."""

    @classmethod
    def all_of(cls, bookings: Bookings, legs: Legs, fuel_cost: float = 1.0) -> tuple["Way", ...]:
        """The way out, and the way home if anyone returns."""
        per_minute = bookings.value_of_time / 60 / fuel_cost * UNITS_PER_KM
        out = cls(bookings, legs, np.full(len(per_minute), OUT), per_minute)
        if not bookings.returns.any():
            return (out,)
        return out, cls(bookings.homeward(), legs, bookings.return_period, per_minute)

    def take(self, rows: Ints) -> "Way":
        return Way(self.bookings.take(rows), self.legs, self.period[rows], self.per_minute[rows])

    @cached_property
    def direct(self) -> Driven:
        """Each one's own trip."""
        own = self.bookings
        return look_up(self.legs, self.period, own.departure_min, 1, own.origin, own.destination)

    @cached_property
    def parking(self) -> Floats:
        """What each would pay at the end of it. One with no trip this way pays nothing."""
        own = self.bookings
        return np.where(own.origin != own.destination, self.legs.parking[own.destination], 0.0)

    @cached_property
    def alone(self) -> Floats:
        """What the trip costs."""
        minutes, lengths, tolls = self.direct
        return np.asarray(lengths + tolls + self.parking + np.rint(self.per_minute * minutes))

    @cached_property
    def windows(self) -> tuple[Floats, Floats]:
        return self.bookings.windows(self.direct.minutes)

    def along(self, rides: RideList) -> Driven:
        """A car goes in its driver's period."""
        return along(self.legs, rides, self.period[rides.driver, None])

    def own(self, rides: RideList) -> Floats:
        """Per cell of ``members``: their time aboard, and the driver's fuel, tolls and parking."""
        (minutes, lengths, tolls), own = self.along(rides), np.zeros(rides.members.shape)
        minutes[np.isinf(minutes)] = 0  # The fuel of such a leg is infinite already.
        for seat, member in enumerate(rides.members.T if self.per_minute.any() else ()):
            own[:, seat] = rides.aboard(np.rint(self.per_minute[member, None] * minutes))[:, seat]
        own[:, 0] += (lengths + tolls).sum(axis=1) + self.parking[rides.driver]
        return own

    def charges(self, rides: RideList) -> Floats:
        """Each ride's tolls and parking."""
        return np.asarray(self.along(rides).tolls.sum(axis=1) + self.parking[rides.driver])

    def savings(self, rides: RideList) -> Floats:
        """Per cell of ``members``, the cost alone less the own cost; 0 in an empty seat."""
        return np.where(rides.filled, self.alone[rides.members] - self.own(rides), 0.0)
