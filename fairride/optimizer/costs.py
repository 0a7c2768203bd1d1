"""What travel costs each member, alone and in a ride, as the distance whose fuel costs as much."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairride.model.bookings import Bookings
from fairride.model.rides import NOBODY, RideList
from fairride.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Costs:
    """Amounts are whole numbers of 1 / UNITS_PER_KM km held as floats, so they add exactly."""

    classes: Bookings
    lengths: Floats
    """From zone to zone."""
    fee: float
    minutes: Floats | None = None
    """From zone to zone. None in the paper's model, where time costs nothing."""
    per_minute: Floats | None = None
    """Each class's value of time."""
    home: "WayHome | None" = None
    """Where there are return trips, every amount below is for both ways."""

    @property
    def direct(self) -> Floats:
        """Per class, the length of its own trip."""
        direct: Floats = self.lengths[self.classes.origin, self.classes.destination]
        return direct + self.home.costs.direct if self.home else direct

    @cached_property
    def alone(self) -> Floats:
        """Per class, the cost of driving alone."""
        trip = self.classes.origin, self.classes.destination
        alone: Floats = self.lengths[trip]
        if self.minutes is not None and self.per_minute is not None:
            alone = alone + np.rint(self.per_minute * self.minutes[trip])
        return alone + self.home.costs.alone if self.home else alone

    def driven(self, rides: RideList) -> Floats:
        """Each ride's length."""
        driven = np.asarray(rides.legs(self.lengths).sum(axis=1))
        return driven + self.home.costs.driven(self.home.rides(rides)) if self.home else driven

    def own(self, rides: RideList) -> Floats:
        """Per cell of ``members``: their time aboard, and for the driver all the fuel."""
        own = np.zeros(rides.members.shape)
        if self.minutes is not None and self.per_minute is not None:
            minutes = rides.legs(self.minutes)
            minutes[np.isinf(minutes)] = 0  # The fuel of such a leg is infinite already.
            for seat, member in enumerate(rides.members.T):
                own[:, seat] = rides.aboard(np.rint(self.per_minute[member, None] * minutes))[
                    :, seat
                ]
        own[:, 0] += rides.legs(self.lengths).sum(axis=1)
        return own + self.home.costs.own(self.home.rides(rides)) if self.home else own

    def savings(self, rides: RideList) -> Floats:
        """Per cell of ``members``, the cost alone less the own cost; 0 in an empty seat."""
        return np.where(rides.filled, self.alone[rides.members] - self.own(rides), 0.0)

    def gains(self, rides: RideList) -> Floats:
        """What each ride saves its members, after the fee."""
        return np.asarray(self.savings(rides).sum(axis=1) - self.fee)


@dataclass(frozen=True, eq=False)
class WayHome:
    """The return trips, between the zones of ``Bookings.homeward``."""

    costs: Costs
    best_orders: Callable[[Ints], Ints]
    """From the ``members`` of rides between classes to their ``order`` on the way home."""

    def rides(self, outward: RideList) -> RideList:
        """Each ride's way home. A passenger who does not return leaves their seat empty."""
        order, classes = self.best_orders(outward.members), self.costs.classes
        members = np.where(classes.booked[outward.members], outward.members, NOBODY)
        members[:, 0] = outward.driver
        return RideList.of(members, order, classes, outward.count)
