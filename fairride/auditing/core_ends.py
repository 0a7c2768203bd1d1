"""Checking that claimed surpluses are an end of the core, without finding that end again.

They are if they are stable and nobody on the low side could be given less. Someone cannot if they
have nothing already, or would block with someone who cannot be given more. And someone cannot be
given more if a member of their class travels alone, or their partner cannot be given less.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from fairride.support.arrays import Bools, Floats, Ints, group_by


class Claim(NamedTuple):
    """One side's classes. With a partner anchored at zone x, class k can spare
    ``worth[k] - cost[far[k], x]`` less its surplus. Passengers are anchored at their origin, and
    drivers at their destination."""

    anchor: Ints
    far: Ints
    worth: Floats
    surplus: Floats
    some_alone: Bools
    matched: Ints
    """Its class in each ride."""


def is_end(cost: Floats, low: Claim, high: Claim, tolerance: float) -> bool:
    """Whether these are the low side's least stable surpluses. Rides must share their profit."""
    for side in (low, high):
        if (
            not (side.surplus >= -tolerance).all()
            or (side.surplus[side.some_alone] > tolerance).any()
        ):
            return False
    zones, lows, highs = len(cost), len(low.far), len(high.far)
    first_hub, ground = lows + highs, lows + highs + zones**2
    fixed = np.flatnonzero(np.append(low.surplus <= tolerance, high.some_alone))
    tails, heads = [np.full(len(fixed), ground), low.matched], [fixed, lows + high.matched]
    best = np.full((zones, zones), -np.inf)
    for side in (high, low):
        start, members = group_by(side.anchor, zones)
        for zone in np.flatnonzero(np.diff(start)):
            own = members[start[zone] : start[zone + 1]]
            spare = (side.worth[own] - side.surplus[own])[:, None] - cost[side.far[own]]
            if side is high:
                best[zone] = spare.max(axis=0)
                k, x = np.nonzero((spare >= best[zone] - tolerance) & np.isfinite(spare))
                tails.append(lows + own[k])
                heads.append(first_hub + zone * zones + x)
                continue
            gain = spare + best[:, zone]
            if gain.max() > tolerance:
                return False
            k, x = np.nonzero(gain >= -tolerance)
            tails.append(first_hub + x * zones + zone)
            heads.append(own[k])
    ends = [np.concatenate(nodes).astype(np.int32) for nodes in (tails, heads)]
    graph = coo_array((np.ones(len(ends[0])), ends), (ground + 1, ground + 1)).tocsr()
    return bool(
        (breadth_first_order(graph, ground, return_predecessors=False) < lows).sum() == lows
    )
