"""The routes in use between each pair of zones, and how that set grows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairride.arrays import Floats, Indices, Ints
from fairride.kernels import kernel, span
from fairride.network.trees import LANES, Star, grow_tree, last_link, spread


class Routes(NamedTuple):
    """Pair p has routes ``first_route[p]:first_route[p + 1]``; route r has the links
    ``links[first_link[r]:first_link[r + 1]]``, in driving order, and carries ``flow[r]`` cars."""

    first_route: Ints
    first_link: Ints
    links: NDArray[np.uint32]
    flow: Floats

    @classmethod
    def none(cls) -> "Routes":
        return cls(
            np.zeros(1, np.int64), np.zeros(1, np.int64), np.zeros(0, np.uint32), np.zeros(0)
        )

    def totals(self, per_link: Floats) -> Floats:
        """Add a quantity up along each route."""
        return _totals(self, per_link)


class Pairs(NamedTuple):
    """The pairs of zones with demand, ordered by origin: zone z starts ``start[z]:start[z+1]``."""

    start: Ints
    origin_node: Ints
    destination_node: Ints
    cars: Floats


@kernel
def _totals(routes: Routes, per_link: Floats) -> Floats:
    totals = np.zeros(len(routes.flow))
    for route in range(len(totals)):
        for k in span(routes.first_link, route):
            totals[route] += per_link[routes.links[k]]
    return totals


@kernel
def link_flows(routes: Routes, links: int) -> Floats:
    """Load every route's cars on its links."""
    flow = np.zeros(links)
    for route in range(len(routes.flow)):
        cars = routes.flow[route]
        for k in span(routes.first_link, route):
            flow[routes.links[k]] += cars
    return flow


@kernel
def search(
    first: int,
    last: int,
    star: Star,
    against: Star,
    tail: Ints,
    cost: Floats,
    pairs: Pairs,
    routes: Routes,
    trees: Indices,
    excess: Floats,
    new_size: Ints,
) -> None:
    """Compare the routes from a range of origins with the fastest ones.

    Per pair, ``excess`` gets the minutes that its cars lose, and ``new_size`` the number of links
    of a faster route than any it has: 0 if there is none, and -1 if there is no route at all.
    The origin's row of ``trees`` gets the last link to each node along such a route.
    """
    first_route, first_link, links, flow = routes
    nodes, star_cost = len(star.through), cost[star.link]
    origins = np.flatnonzero(pairs.start[first + 1 : last + 1] > pairs.start[first:last]) + first
    sources, lanes = pairs.origin_node[pairs.start[origins]], min(LANES, len(origins))
    labels, usable = np.empty((nodes, lanes)), np.ones((len(cost), lanes), np.bool_)
    traced_for = np.full(nodes, -1)
    for place, zone in enumerate(origins):
        if place % LANES == 0:
            spread(star, star_cost, usable, sources[place : place + LANES], labels)
        source, tree, label = sources[place], trees[zone], labels[:, place % LANES]
        for pair in range(pairs.start[zone], pairs.start[zone + 1]):
            node = pairs.destination_node[pair]
            fastest, best, lost = label[node], np.inf, 0.0
            for route in range(first_route[pair], first_route[pair + 1]):
                if flow[route] > 0:
                    minutes = 0.0
                    for k in span(first_link, route):
                        minutes += cost[links[k]]
                    best = min(best, minutes)
                    lost += flow[route] * (minutes - fastest)
            size = 0
            if fastest == np.inf:
                size = -1
            elif fastest < best * (1 - 1e-14):
                while node != source:
                    if traced_for[node] != zone:
                        tree[node] = last_link(against, cost, source, label, node)
                        traced_for[node] = zone
                    if tree[node] < 0:
                        grow_tree(star, star_cost, source, np.empty(nodes), tree)
                        traced_for[:] = zone
                    node = tail[tree[node]]
                    size += 1
            excess[pair], new_size[pair] = lost, size


@kernel
def renew(
    routes: Routes, source: Ints, pairs: Pairs, tail: Ints, trees: Indices, new_size: Ints
) -> Routes:
    """Give each pair the used routes of the old pair ``source`` (-1: none), and its new route.

    Route flows are scaled to the pair's demand. A new route starts empty unless it is the only one.
    """
    old_route, old_link, old_links, old_flow = routes
    most = len(old_flow) + len(source)
    first_route = np.zeros(len(source) + 1, np.int64)
    first_link = np.zeros(most + 1, np.int64)
    links = np.empty(len(old_links) + new_size.sum(), np.uint32)
    flow = np.empty(most)
    count = filled = 0
    for zone in range(len(pairs.start) - 1):
        for pair in range(pairs.start[zone], pairs.start[zone + 1]):
            carried = 0.0
            if source[pair] >= 0:
                for route in range(old_route[source[pair]], old_route[source[pair] + 1]):
                    if old_flow[route] > 0:
                        for k in span(old_link, route):
                            links[np.uint64(filled)] = old_links[k]
                            filled += 1
                        flow[count] = old_flow[route]
                        carried += old_flow[route]
                        count += 1
                        first_link[count] = filled
                for route in range(first_route[pair], count):
                    flow[route] = flow[route] / carried * pairs.cars[pair]
            if new_size[pair]:
                node = pairs.destination_node[pair]
                for k in range(filled + new_size[pair] - 1, filled - 1, -1):
                    links[k] = trees[zone, node]
                    node = tail[links[k]]
                filled += new_size[pair]
                flow[count] = 0.0 if carried else pairs.cars[pair]
                count += 1
                first_link[count] = filled
            first_route[pair + 1] = count
    return Routes(first_route, first_link[: count + 1], links[:filled], flow[:count])
