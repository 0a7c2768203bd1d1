"""Classes as kernels read them, and their places in a group's table of stops."""

from typing import NamedTuple

import numpy as np

from fairride.model.rides import WINDOW_TOLERANCE_MIN
from fairride.network.timetables import CLOSES, DESIRED, OPENS, PER_MINUTE, ZONE
from fairride.network.ways import Way
from fairride.support.arrays import Bools, Floats, Ints
from fairride.support.compiling import inner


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
    desired: Floats
    party: Ints
    apart: Ints

    @classmethod
    def of(cls, way: Way, sizes: Ints) -> "TimedClasses":
        asked, (earliest, latest) = way.bookings, way.windows
        latest, fits = latest + WINDOW_TOLERANCE_MIN, way.fits
        seats = np.where(fits & asked.may_drive, asked.seats, 0)
        roles = seats, fits & asked.may_ride & (asked.party <= seats.max(initial=1))
        wishes = np.nan_to_num(way.desired), asked.party, asked.apart
        trips = asked.origin, asked.destination, way.period, earliest, latest, way.per_minute
        return cls._make(map(np.ascontiguousarray, (*trips, fits, *roles, sizes, *wishes)))


@inner
def seat_member(stops: Floats, seat: int, member: int, people: TimedClasses) -> None:
    for row in (2 * seat, 2 * seat + 1):
        gets_in = row == 2 * seat
        stops[row, ZONE] = people.origin[member] if gets_in else people.destination[member]
        stops[row, OPENS] = people.earliest[member] if gets_in else -np.inf
        stops[row, CLOSES] = np.inf if gets_in else people.latest[member]
        stops[row, PER_MINUTE] = people.per_minute[member] * (1 if gets_in else -1)
        stops[row, DESIRED] = people.desired[member]


@inner
def kept_apart(people: TimedClasses, one: int, other: int) -> bool:
    for k in range(people.apart.shape[1]):
        for theirs in range(people.apart.shape[1] if people.apart[one, k] else 0):
            if people.apart[one, k] == -people.apart[other, theirs]:
                return True
    return False
