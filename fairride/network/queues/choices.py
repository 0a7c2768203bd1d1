"""Some cars choose again, given the profiles: first when to leave, and then which way to go."""

from typing import NamedTuple

import numpy as np

from fairride.network.queues.bottlenecks import Plans
from fairride.network.queues.departures import Tastes, departure
from fairride.network.queues.guidance import (
    DESTINATIONS,
    Singles,
    TimedRoads,
    follow,
    label,
    route_cost,
)
from fairride.network.routes import Links
from fairride.support.arrays import Floats, Ints, offsets
from fairride.support.kernels import in_parallel, kernel


class Cars(NamedTuple):
    """The cars of a period, in order of their destination."""

    origin: Ints
    destination: Ints
    """Both are nodes."""
    desired_min: Floats
    """When each would like to arrive."""
    draw: Floats
    """Between 0 and 1. It stays with the car, and its distribution turns it into a departure."""
    departure_min: Floats
    """NaN, unless the car has a fixed one."""


class Regret(NamedTuple):
    """How far the cars that chose again were from their choice."""

    route_gap: float
    """The cost above the best route, as a share of that route's."""
    departure_shift_min: float
    """The root mean square of what they move."""


def choose(
    cars: Cars, who: Ints, plans: Plans, roads: TimedRoads, tastes: Tastes
) -> tuple[Plans, Regret]:
    """The plans once these cars, which are in rising order, have chosen."""
    targets, first = np.unique(cars.destination[who], return_index=True)
    first, shape = (
        np.append(first, len(who)),
        (roads.profiles.minutes.shape[1], len(roads.star.through)),
    )
    size, found, routes = np.zeros(len(who), np.int64), np.zeros((3, len(who))), dict[int, Links]()

    def some(low: int, high: int) -> None:
        labels = np.empty((*shape, 2 * DESTINATIONS), np.float32)
        for block in range(low * DESTINATIONS, high * DESTINATIONS, DESTINATIONS):
            own = slice(block, block + DESTINATIONS)
            label(roads, targets[own], labels)
            starts = first[block : block + DESTINATIONS + 1]
            routes[block] = _choose(cars, who, starts, plans, roads, tastes, labels, size, found)

    if not len(who):
        return plans, Regret(0.0, 0.0)
    in_parallel(some, -(-len(targets) // DESTINATIONS), roads.profiles.minutes.size * DESTINATIONS)
    leaves, sizes = plans.leaves_min.copy(), np.diff(plans.first_link)
    leaves[who], sizes[who] = found[0], size
    first_link, new = offsets(sizes), np.concatenate([routes[block] for block in sorted(routes)])
    shift = np.sqrt(np.mean((found[0] - plans.leaves_min[who]) ** 2))
    regret = Regret(float(found[1].sum() / (found[2].sum() or 1.0)), float(shift))
    return Plans(leaves, first_link, _merged(plans, who, new, first_link)), regret


@kernel
def _choose(
    cars: Cars,
    who: Ints,
    starts: Ints,
    plans: Plans,
    roads: TimedRoads,
    tastes: Tastes,
    labels: Singles,
    size: Ints,
    found: Floats,
) -> Links:
    """The new routes of ``who[starts[0]:starts[-1]]``, one after another.

    ``found`` gets each one's departure, and at its old departure the cost that its old route
    wastes, and that of the best.
    """
    steps, nodes, _ = labels.shape
    trip, room, trail = np.empty(steps), np.empty((4, steps + 1)), np.empty((2, nodes))
    seen_by, links, filled = np.full(nodes, -1), np.empty(2 * nodes, np.uint32), 0
    for lane in range(len(starts) - 1):
        origin = -1
        for k in range(starts[lane], starts[lane + 1]):
            car = who[k]
            if cars.origin[car] != origin:
                origin = cars.origin[car]
                for step in range(steps):
                    trip[step] = labels[step, origin, DESTINATIONS + lane]
            if filled + nodes > len(links):
                links = np.concatenate((links, links))
            ends, out, left = (origin, cars.destination[car]), links[filled:], plans.leaves_min[car]
            old = plans.links[plans.first_link[car] : plans.first_link[car + 1]]
            if len(old):
                count = follow(roads, labels, lane, ends, left, 2 * k, seen_by, trail, out)
                spent = route_cost(roads, old, left)
                found[2, k] = min(route_cost(roads, out[:count], left), spent)
                found[1, k] = spent - found[2, k]
            leaves = cars.departure_min[car]
            if np.isnan(leaves):
                leaves = departure(tastes, trip, cars.desired_min[car], cars.draw[car], room)
            size[k] = follow(roads, labels, lane, ends, leaves, 2 * k + 1, seen_by, trail, out)
            found[0, k], filled = leaves, filled + size[k]
    return links[:filled].copy()


@kernel
def _merged(plans: Plans, who: Ints, new: Links, first_link: Ints) -> Links:
    links, k, taken = np.empty(first_link[-1], np.uint32), 0, 0
    for car in range(len(first_link) - 1):
        chose, size = k < len(who) and who[k] == car, first_link[car + 1] - first_link[car]
        source, start = (new, taken) if chose else (plans.links, plans.first_link[car])
        for place in range(size):
            links[first_link[car] + place] = source[start + place]
        k, taken = k + chose, taken + size * chose
    return links
