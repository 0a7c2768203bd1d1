"""The best way to a few destinations, from every node at every step, and the routes that follow it.

The search goes backwards in time, with the destinations as its inner loop. Between two steps its
labels are taken as linear, so a route can be a little off the best one through the profiles.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairride.model.legs import Profiles
from fairride.network.queues.profiles import between_steps, link_minutes
from fairride.network.routes import Links
from fairride.network.trees import Star
from fairride.support.arrays import Bools, Floats, Ints
from fairride.support.compiling import always_compiled, inner

Singles = NDArray[np.float32]

DESTINATIONS = 32
"""How many share one search."""

_NO_ROUTE, _WORTH_PASSING_ON = np.float32(1e30), np.float32(1e-3)


class TimedRoads(NamedTuple):
    """The network as one kind of car sees it."""

    star: Star
    against: Star
    profiles: Profiles
    extra_min: Floats
    """Per link, what it costs beyond its minutes; infinite if it is closed."""


@inner
def _by_way_of(
    before: Singles,
    after: Singles,
    part: np.float32,
    paid: np.float32,
    took: np.float32,
    best: Singles,
) -> None:
    """Lower ``best`` by a link, and its head's labels at the steps around the car's arrival."""
    for lane in range(DESTINATIONS):
        twin = lane + DESTINATIONS
        cost = paid + before[lane] + part * (after[lane] - before[lane])
        minutes = took + before[twin] + part * (after[twin] - before[twin])
        best[twin] = minutes if cost < best[lane] else best[twin]
        best[lane] = min(cost, best[lane])


@inner
def _improve(
    roads: TimedRoads, labels: Singles, step: int, node: int, lane_of: Ints, best: Singles
) -> bool:
    """Try each link out of a node. Returns whether that lowered a label."""
    (star, _, profiles, extra_min), own, better = roads, labels[step, node], False
    for lane in range(2 * DESTINATIONS):
        best[lane] = own[lane]
    for k in range(star.start[node], star.start[node + 1]):
        link, head = star.link[k], star.head[k]
        took = np.float32(profiles.minutes[link, step])
        paid = np.float32(took + extra_min[link])
        if star.through[head]:
            ahead, last = profiles.minutes[link, step] / profiles.step_min, len(labels) - 1
            before, after = min(step + int(ahead), last), min(step + int(ahead) + 1, last)
            part = np.float32(ahead - int(ahead))
            _by_way_of(labels[before, head], labels[after, head], part, paid, took, best)
        elif lane_of[head] >= 0 and paid < best[lane_of[head]]:
            best[lane_of[head]], best[lane_of[head] + DESTINATIONS] = paid, took
    for lane in range(DESTINATIONS):
        better |= best[lane] < own[lane] - _WORTH_PASSING_ON
    for lane in range(2 * DESTINATIONS):
        own[lane] = best[lane]
    return better


@inner
def _sweep(
    roads: TimedRoads,
    labels: Singles,
    step: int,
    order: Ints,
    stale: Bools,
    lane_of: Ints,
    best: Singles,
) -> None:
    """Go to and fro over the nodes until none improves. A short link ends within its own step."""
    against, changed, backwards = roads.against, True, False
    while changed:
        changed = False
        for turn in range(len(order)):
            node = order[len(order) - 1 - turn if backwards else turn]
            if stale[node]:
                stale[node] = False
                if _improve(roads, labels, step, node, lane_of, best):
                    changed = True
                    for k in range(against.start[node], against.start[node + 1]):
                        stale[against.head[k]] = True
        backwards = not backwards


@always_compiled
def label(roads: TimedRoads, targets: Ints, labels: Singles) -> None:
    """Fill in the labels for these nodes as destinations.

    By step and node, they are the least cost to each, and then the minutes of each such route.
    """
    steps, nodes, width = labels.shape
    lane_of, stale = np.full(nodes, -1), np.empty(nodes, np.bool_)
    lane_of[targets] = np.arange(len(targets))
    best, order = np.empty(width, np.float32), np.arange(nodes)
    step_min = np.float32(roads.profiles.step_min)
    labels[-1] = _NO_ROUTE
    for step in range(steps - 1, -1, -1):
        if step < steps - 1:  # Waiting for the next step is a bound to start from.
            for node in range(nodes):
                for lane in range(width):
                    labels[step, node, lane] = labels[step + 1, node, lane] + step_min
        for lane, target in enumerate(targets):
            labels[step, target, lane] = labels[step, target, lane + DESTINATIONS] = 0
        stale[:] = True
        _sweep(roads, labels, step, order, stale, lane_of, best)
        if step == steps - 1:  # From the destinations outwards, few nodes need a second turn.
            order = np.argsort(labels[step, :, len(targets) // 2])


@inner
def follow(
    roads: TimedRoads,
    labels: Singles,
    lane: int,
    ends: tuple[int, int],
    now: float,
    car: int,
    seen_by: Ints,
    trail: Floats,
    out: Links,
) -> int:
    """Write a car's links into ``out``, and return their number. There must be a route.

    It passes no node twice, and backs out of a dead end. ``seen_by`` has the last car that came to
    each node, and ``trail`` is scratch space of two rows.
    """
    (star, _, profiles, extra_min), (node, target), size = roads, ends, 0
    seen_by[node] = car
    while node != target:
        chosen, least, arrives = -1, float(_NO_ROUTE) / 2, now
        for k in range(star.start[node], star.start[node + 1]):
            head = star.head[k]
            if seen_by[head] != car and (star.through[head] or head == target):
                took = link_minutes(profiles, star.link[k], now)
                before, after, part = between_steps(profiles, now + took)
                onward = labels[before, head, lane]
                onward += part * (labels[after, head, lane] - onward)
                if took + extra_min[star.link[k]] + onward < least:
                    chosen, least, arrives = k, took + extra_min[star.link[k]] + onward, now + took
        if chosen < 0:
            size -= 1
            node, now = int(trail[0, size]), trail[1, size]
        else:
            trail[0, size], trail[1, size], out[size] = node, now, star.link[chosen]
            node, now, size = star.head[chosen], arrives, size + 1
            seen_by[node] = car
    return size


@inner
def route_cost(roads: TimedRoads, links: Links, leaves_min: float) -> float:
    """What a route costs through the profiles."""
    now, extra = leaves_min, 0.0
    for link in links:
        now += link_minutes(roads.profiles, link, now)
        extra += roads.extra_min[link]
    return now - leaves_min + extra
