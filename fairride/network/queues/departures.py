"""When a car leaves: the continuous logit over the cost of the trip and of being early or late."""

from typing import NamedTuple

import numpy as np

from fairride.support.arrays import Floats
from fairride.support.kernels import inner


class Tastes(NamedTuple):
    """Costs are in minutes of travel."""

    early: float
    late: float
    dispersion: float
    start_min: float
    end_min: float
    """Cars leave between these two."""
    step_min: float


@inner
def departure(tastes: Tastes, trip: Floats, desired: float, draw: float, room: Floats) -> float:
    """The time before which the share ``draw`` of such cars leave.

    ``trip`` has the minutes of the trip by step from the start. The cost is linear between the
    steps, but for a kink where the car is just on time, so the density integrates exactly.
    ``room`` is scratch space of four rows, with a column more than there are steps.
    """
    times, costs, heights, mass = room[0], room[1], room[2], room[3]
    count, least, now, minutes, behind = 0, np.inf, tastes.start_min, trip[0], 0.0
    for step in range(len(trip)):
        was_at, took, was_behind = now, minutes, behind
        now, minutes = tastes.start_min + step * tastes.step_min, trip[step]
        if now > tastes.end_min:
            minutes += (took - minutes) * (now - tastes.end_min) / tastes.step_min
            now = tastes.end_min
        behind = now + minutes - desired
        if was_behind < 0 < behind and count <= step:
            part = was_behind / (was_behind - behind)
            times[count], costs[count] = (
                was_at + part * (now - was_at),
                took + part * (minutes - took),
            )
            least, count = min(least, costs[count]), count + 1
        times[count], costs[count] = (
            now,
            minutes + max(tastes.late * behind, -tastes.early * behind),
        )
        least, count = min(least, costs[count]), count + 1
        if now == tastes.end_min:
            break
    mass[0], heights[0] = 0.0, np.exp((least - costs[0]) / tastes.dispersion)
    for k in range(1, count):
        heights[k] = np.exp((least - costs[k]) / tastes.dispersion)
        rise = (costs[k] - costs[k - 1]) / tastes.dispersion
        mean = (heights[k - 1] - heights[k]) / rise if abs(rise) > 1e-9 else heights[k]
        mass[k] = mass[k - 1] + mean * (times[k] - times[k - 1])
    k, wanted = 1, draw * mass[count - 1]
    while k < count - 1 and mass[k] <= wanted:
        k += 1
    share = (wanted - mass[k - 1]) / (mass[k] - mass[k - 1])
    rise = (costs[k] - costs[k - 1]) / tastes.dispersion
    if rise > 1e-9:
        share = -np.log1p(share * np.expm1(-rise)) / rise
    elif rise < -1e-9:
        share = 1 - np.log1p((1 - share) * np.expm1(rise)) / rise
    return float(times[k - 1] + min(max(share, 0.0), 1.0) * (times[k] - times[k - 1]))
