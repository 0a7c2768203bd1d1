"""Classes and legs as kernels read them, and what one order of a group's stops costs."""

from typing import NamedTuple

import numpy as np

from fairride.support.arrays import Bools, Floats, Ints
from fairride.support.kernels import kernel

# A group's stops are rows of a table: 2k where member k gets in, and 2k + 1 where they get out.
ZONE, OPENS, CLOSES, PER_MINUTE = range(4)


class TimedClasses(NamedTuple):
    """The classes as kernels read them. Someone whose window is too short has no role left."""

    origin: Ints
    destination: Ints
    earliest: Floats
    latest: Floats
    """With the tolerance added."""
    per_minute: Floats
    alone: Floats
    seats: Ints
    may_ride: Bools
    size: Ints


class Legs(NamedTuple):
    lengths: Floats
    minutes: Floats


@kernel
def seat_member(stops: Floats, seat: int, member: int, people: TimedClasses) -> None:
    for row in (2 * seat, 2 * seat + 1):
        gets_in = row == 2 * seat
        stops[row, ZONE] = people.origin[member] if gets_in else people.destination[member]
        stops[row, OPENS] = people.earliest[member] if gets_in else -np.inf
        stops[row, CLOSES] = np.inf if gets_in else people.latest[member]
        stops[row, PER_MINUTE] = people.per_minute[member] * (1 if gets_in else -1)


@kernel
def own_costs(stops: Floats, order: Ints, size: int, legs: Legs) -> float:
    """The members' own costs in this order of stops; infinite if it breaks a window."""
    here, now, rate, cost = int(stops[0, ZONE]), stops[0, OPENS], stops[0, PER_MINUTE], 0.0
    for k in range(1, size):
        stop = order[k]
        there = int(stops[stop, ZONE])
        minutes = legs.minutes[here, there]
        now = max(now + minutes, stops[stop, OPENS])
        if now > stops[stop, CLOSES] or minutes == np.inf:
            return np.inf
        cost += legs.lengths[here, there] + rate * minutes
        here, rate = there, rate + stops[stop, PER_MINUTE]
    return cost
