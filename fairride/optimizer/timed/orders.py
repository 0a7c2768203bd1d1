"""Classes as kernels read them, and what one order of a group's stops costs."""

from typing import NamedTuple

import numpy as np

from fairride.model.legs import Legs
from fairride.model.rides import WINDOW_TOLERANCE_MIN
from fairride.network.leg_table import leg
from fairride.network.ways import Way
from fairride.support.arrays import Bools, Floats, Ints
from fairride.support.kernels import inner

# A group's stops are rows of a table: 2k where member k gets in, and 2k + 1 where they get out.
ZONE, OPENS, CLOSES, PER_MINUTE = range(4)


class TimedClasses(NamedTuple):
    """The classes on one way, as kernels read them."""

    origin: Ints
    destination: Ints
    period: Ints
    earliest: Floats
    latest: Floats
    """With the tolerance added."""
    per_minute: Floats
    fits: Bools
    """Whether the window allows the direct trip. If not, the class has no role left."""
    seats: Ints
    may_ride: Bools
    size: Ints

    @classmethod
    def of(cls, way: Way, sizes: Ints) -> "TimedClasses":
        asked, (earliest, latest) = way.bookings, way.windows
        latest = latest + WINDOW_TOLERANCE_MIN
        fits = earliest + way.direct.minutes <= latest
        roles = np.where(fits & asked.may_drive, asked.seats, 0), fits & asked.may_ride
        trips = asked.origin, asked.destination, way.period, earliest, latest, way.per_minute
        return cls._make(map(np.ascontiguousarray, (*trips, fits, *roles, sizes)))


@inner
def seat_member(stops: Floats, seat: int, member: int, people: TimedClasses) -> None:
    for row in (2 * seat, 2 * seat + 1):
        gets_in = row == 2 * seat
        stops[row, ZONE] = people.origin[member] if gets_in else people.destination[member]
        stops[row, OPENS] = people.earliest[member] if gets_in else -np.inf
        stops[row, CLOSES] = np.inf if gets_in else people.latest[member]
        stops[row, PER_MINUTE] = people.per_minute[member] * (1 if gets_in else -1)


@inner
def own_costs(stops: Floats, order: Ints, size: int, legs: Legs, period: int) -> float:
    """The members' own costs in this order of stops; infinite if it breaks a window."""
    here, now, rate = int(stops[0, ZONE]), stops[0, OPENS], stops[0, PER_MINUTE]
    cost, aboard = 0.0, 1
    for k in range(1, size):
        stop = order[k]
        there = int(stops[stop, ZONE])
        minutes, length, toll = leg(legs, period, now, aboard, here, there)
        now = max(now + minutes, stops[stop, OPENS])
        if now > stops[stop, CLOSES] or minutes == np.inf:
            return np.inf
        cost += length + toll + rate * minutes
        here, rate, aboard = there, rate + stops[stop, PER_MINUTE], aboard + 1 - 2 * (stop % 2)
    return cost
