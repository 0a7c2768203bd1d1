"""Everyone's best partner in the paper's model, where any driver can take any passenger.

The sums are the same for everyone with one trip, so they are done once: every traveler against
every possible partner, in O(Z³) for Z zones.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fairride.stability.costs import People
from fairride.support.arrays import Bools, Floats, Ints, group_by
from fairride.support.compiling import kernel


def best_gains(cost: Floats, fee: float, people: People, surplus: Floats) -> Floats:
    """Per traveler, the most that they and any partner would gain between them."""
    origin, destination, zones = people.origin, people.destination, len(cost)
    riding, driving = people.may_ride, (people.seats > 0)
    by_pickup = list(_by_zone(origin[riding], destination[riding], surplus[riding], zones))
    by_end = list(_by_zone(destination[driving], origin[driving], surplus[driving], zones))
    onward = np.full(cost.shape, np.inf)  # [i, b]: least c[j,b] + u[i,j] over passengers (i,j)
    spare, for_driver, for_passenger = np.full((3, zones, zones), -np.inf)
    for i, j, least in by_pickup:
        onward[i] = (cost[j] + least[:, None]).min(axis=0)
    for b, a, least in by_end:
        for_driver[a, b] = cost[a, b] - fee - (cost[a] + onward[:, b]).min(axis=1)
        # [i, b]: most c[a,b] − c[a,i] − v[a,b] over drivers (a,b)
        spare[:, b] = ((cost[a, b] - least)[:, None] - cost[a]).max(axis=0)
    for i, j, _ in by_pickup:
        for_passenger[i, j] = (spare[i] - cost[j]).max(axis=1) - fee
    best = np.where(driving, for_driver[origin, destination], for_passenger[origin, destination])
    return np.where(riding | driving, best - surplus, -np.inf)


def blocking_pairs(
    cost: Floats, hurdle: float, people: People, surplus: Floats, blocks: Bools
) -> int:
    """How many pairs among those who block would gain more than ``hurdle``, before the fee."""
    sides: list[Any] = []
    for side in (people.may_ride & blocks, (people.seats > 0) & blocks):
        kinds = np.stack([people.origin[side], people.destination[side], surplus[side]])
        (origin, destination, held), holders = np.unique(kinds, axis=1, return_counts=True)
        sides += [origin.astype(np.int64), destination.astype(np.int64), holders, held.copy()]
    return _count_pairs(cost, hurdle, *sides) if blocks.any() else 0


def _by_zone(
    near: Ints, far: Ints, surplus: Floats, zones: int
) -> Iterator[tuple[int, Ints, Floats]]:
    """Each near zone, the far zones of its trips, and the least surplus on each of those trips."""
    keys, member = np.unique(near * zones + far, return_inverse=True)
    least = np.full(len(keys), np.inf)
    np.minimum.at(least, member, surplus)
    start, _ = group_by(keys // max(zones, 1), zones)
    for zone in np.flatnonzero(np.diff(start)).tolist():
        trips = slice(start[zone], start[zone + 1])
        yield zone, keys[trips] % zones, least[trips]


@kernel
def _count_pairs(
    cost: Floats,
    hurdle: float,
    i: Ints,
    j: Ints,
    n: Ints,
    u: Floats,
    a: Ints,
    b: Ints,
    m: Ints,
    v: Floats,
) -> int:
    pairs = 0
    for d in range(len(a)):
        spare = cost[a[d], b[d]] - v[d] - hurdle
        from_start, to_end = cost[a[d]], cost[:, b[d]].copy()
        for p in range(len(i)):
            pairs += n[p] * m[d] * (spare > from_start[i[p]] + to_end[j[p]] + u[p])
    return pairs
