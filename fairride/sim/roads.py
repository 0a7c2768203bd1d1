"""The legs that cars drive, each on one of the equilibrium's routes."""

import numpy as np

from fairride.arrays import Floats, Ints
from fairride.network.equilibrium import Equilibrium


def drive_legs(
    traffic: Equilibrium, stops: Ints, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Minutes and km of the legs between consecutive rows of ``stops``, a column per car.

    A leg takes each of its routes as often as the equilibrium's cars do.
    """
    start, end = stops[:-1], stops[1:]
    moving = start != end
    pair = traffic.pair_index(start[moving], end[moving])
    first, flow = traffic.routes.first_route, traffic.routes.flow
    before = np.append(0.0, np.cumsum(flow))
    low, high = before[first[pair]], before[first[pair + 1]]
    drawn = np.searchsorted(before, low + rng.random(start.shape)[moving] * (high - low), "right")
    route = np.clip(drawn - 1, first[pair], first[pair + 1] - 1)
    minutes, km = np.zeros((2, *start.shape))
    minutes[moving] = traffic.routes.totals(traffic.times)[route]
    km[moving] = traffic.routes.totals(traffic.network.length_km)[route]
    return minutes, km
