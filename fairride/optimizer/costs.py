"""What travel costs each member, alone and in a ride, as the distance whose fuel costs as much."""

from dataclasses import dataclass

import numpy as np

from fairride.arrays import Floats
from fairride.bookings import Bookings
from fairride.rides import RideList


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

    @property
    def direct(self) -> Floats:
        """Per class, the length of its own trip."""
        return self.lengths[self.classes.origin, self.classes.destination]

    @property
    def alone(self) -> Floats:
        """Per class, the cost of driving alone."""
        if self.minutes is None or self.per_minute is None:
            return self.direct
        minutes = self.minutes[self.classes.origin, self.classes.destination]
        return self.direct + np.rint(self.per_minute * minutes)

    def driven(self, rides: RideList) -> Floats:
        """Each ride's length."""
        return np.asarray(rides.legs(self.lengths).sum(axis=1))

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
        own[:, 0] += self.driven(rides)
        return own

    def savings(self, rides: RideList) -> Floats:
        """Per cell of ``members``, the cost alone less the own cost; 0 in an empty seat."""
        return np.where(rides.filled, self.alone[rides.members] - self.own(rides), 0.0)

    def gains(self, rides: RideList) -> Floats:
        """What each ride saves its members, after the fee."""
        return np.asarray(self.savings(rides).sum(axis=1) - self.fee)
