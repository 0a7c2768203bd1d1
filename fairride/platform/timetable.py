"""When each car leaves and stops."""

import numpy as np

from fairride.arrays import Floats
from fairride.bookings import Bookings
from fairride.rides import RideList


def at_drivers_times(rides: RideList, bookings: Bookings, leg_minutes: Floats) -> RideList:
    """The paper's model has no clock: a car leaves when its driver asked to, and never waits."""
    always_open = np.full(rides.order.shape, -np.inf)
    return rides.driven(bookings.departure_min[rides.driver], leg_minutes, always_open)
