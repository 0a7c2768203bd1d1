"""From fractions of rides to whole ones."""

from dataclasses import replace

import numpy as np

from fairride.model.rides import NOBODY, RideList
from fairride.optimizer.solution import Progress, silent
from fairride.optimizer.timed.fractions import Pool
from fairride.support.arrays import Ints

_SURE = 0.9
"""A fraction from which a ride is fixed at once."""
_STEP = 0.15
"""The share of the other cars that each step fixes."""


def dive(pool: Pool, progress: Progress) -> RideList:
    """Fix the largest fractions, generate again among those who are left, and repeat."""
    fixed = [pool.rides.take(np.zeros(0, np.int64))]
    while len(pool.gain):
        cars, left = _round(pool)
        fixed.append(replace(pool.rides, count=cars).take(cars > 0))
        progress(f"making rides whole: {left.sum():,} travelers left")
        pool = pool.among(left).refined(2).generated((30,), 1e-3, 2, silent).refined(4)
    return RideList.join(fixed)


def _round(pool: Pool) -> tuple[Ints, Ints]:
    """The cars to fix now, and how many of each class that leaves."""
    left, cars = pool.sizes.tolist(), np.zeros(len(pool.cars), np.int64)
    doubtful = max(1, int(_STEP * pool.cars[pool.cars < _SURE].sum()))
    for ride in np.lexsort((-pool.gain, -pool.cars.round(3))).tolist():
        fraction = pool.cars[ride]
        if fraction < _SURE and doubtful <= 0:
            break
        members = [member for member in pool.rides.members[ride].tolist() if member != NOBODY]
        most = min(left[member] // members.count(member) for member in members)
        cars[ride] = min(most, max(1, int(fraction + 1 - _SURE)))
        for member in members:
            left[member] -= cars[ride]
        if cars[ride] and fraction < _SURE:
            doubtful -= 1
    return cars, np.array(left)
