"""From rides between classes to rides of named travelers, by lot."""

import numpy as np

from fairride.model.rides import NOBODY, RideList
from fairride.support.arrays import Floats, Ints, order_by


def draw_seats(
    rides: RideList, member_of: Ints, lot: Floats, asked_min: Floats
) -> tuple[RideList, Ints]:
    """Give each seat to a member of its class, lowest lot first. Also returns each car's row.

    The other arguments are by traveler; the class of one who has not booked is NOBODY. Winners of
    the same kind of ride join up in order of the times that they asked for.
    """
    row = np.repeat(np.arange(len(rides)), rides.count)
    cars = rides.take(row)
    queue = order_by(member_of, lot)
    seat_class = cars.members[cars.filled]
    seats = np.argsort(seat_class, kind="stable")
    ordered = seat_class[seats]
    classes = np.arange(member_of.max(initial=0) + 1)
    ahead = np.searchsorted(member_of[queue], classes) - np.searchsorted(ordered, classes)
    winners = np.empty(len(seats), np.int64)
    winners[seats] = queue[ahead[ordered] + np.arange(len(seats))]
    members = np.full(cars.members.shape, NOBODY)
    members[cars.filled] = winners
    for seat in members.T:
        seat[:] = seat[order_by(row, asked_min[seat])]
    return RideList(members, cars.order, cars.place, cars.minute, np.ones_like(row)), row
