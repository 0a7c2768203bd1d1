"""The routes in use between each pair of zones, and how that set grows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairride.network.roads import Network
from fairride.network.trees import LANES, Star, grow_tree, last_link, spread
from fairride.support.arrays import Floats, Ints
from fairride.support.kernels import in_parallel, kernel, span

Links = NDArray[np.uint32]


class Routes(NamedTuple):
    """Pair p has routes ``first_route[p]:first_route[p + 1]``; route r has the links
    ``links[first_link[r]:first_link[r + 1]]``, in driving order, and carries ``flow[r]`` cars."""

    first_route: Ints
    first_link: Ints
    links: Links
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
    """The pairs of zones with demand, by kind of car and then by origin.

    Those of kind k from zone z are ``start[n]:start[n + 1]``, where n is ``k * zones + z``.
    """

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


class Faster(NamedTuple):
    """How the routes in use compare with the fastest ones."""

    excess: Floats
    """Per pair, the minutes that its cars lose."""
    size: Ints
    """Per pair, the number of links of a faster route than any it has: 0 if there is none, and -1
    if there is no route at all."""
    links: Links
    """Those of the faster routes, one after another, each from its end to its start."""

    @classmethod
    def none(cls, pairs: int) -> "Faster":
        return cls(np.zeros(pairs), np.zeros(pairs, np.int64), np.zeros(0, np.uint32))


def search(network: Network, cost: Floats, pairs: Pairs, routes: Routes) -> Faster:
    """Compare each pair's routes with its fastest, at these costs by kind of car and link."""
    faster, parts = Faster.none(len(pairs.cars)), dict[int, Links]()
    roads, zones = (Star.of(network), Star.against(network), network.tail), len(network.zones)

    def some(first: int, last: int, kind: int) -> None:
        first, last = first + kind * zones, last + kind * zones
        parts[first] = _search(first, last, *roads, cost[kind], pairs, routes, faster)

    for kind in range(len(cost)):
        in_parallel(some, zones, len(network.tail) // 4, kind)
    return faster._replace(links=np.concatenate([parts[first] for first in sorted(parts)]))


@kernel
def _search(
    first: int,
    last: int,
    star: Star,
    against: Star,
    tail: Ints,
    cost: Floats,
    pairs: Pairs,
    routes: Routes,
    faster: Faster,
) -> Links:
    """Fill in ``faster`` for a range of origins, and return their part of its links."""
    first_route, first_link, links, flow = routes
    nodes, star_cost = len(star.through), cost[star.link]
    origins = np.flatnonzero(pairs.start[first + 1 : last + 1] > pairs.start[first:last]) + first
    sources, lanes = pairs.origin_node[pairs.start[origins]], min(LANES, len(origins))
    labels, usable = np.empty((nodes, lanes)), np.ones((len(cost), lanes), np.bool_)
    tree, traced_for = np.empty(nodes, np.int32), np.full(nodes, -1)
    found, filled = np.empty(2 * nodes, np.uint32), 0
    for place, zone in enumerate(origins):
        if place % LANES == 0:
            spread(star, star_cost, usable, sources[place : place + LANES], labels)
        source, label = sources[place], labels[:, place % LANES]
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
            size = -1 if fastest == np.inf else 0
            if fastest < best * (1 - 1e-14):
                if filled + nodes > len(found):
                    found = np.concatenate((found, found))
                while node != source:
                    if traced_for[node] != zone:
                        tree[node] = last_link(against, cost, source, label, node)
                        traced_for[node] = zone
                    if tree[node] < 0:
                        grow_tree(star, star_cost, source, np.empty(nodes), tree)
                        traced_for[:] = zone
                    found[filled + size], node = tree[node], tail[tree[node]]
                    size += 1
                filled += size
            faster.excess[pair], faster.size[pair] = lost, size
    return found[:filled]


@kernel
def renew(routes: Routes, source: Ints, cars: Floats, faster: Faster) -> Routes:
    """Give each pair the used routes of the old pair ``source`` (-1: none), and its new route.

    Route flows are scaled to the pair's demand. A new route starts empty unless it is the only one.
    """
    old_route, old_link, old_links, old_flow = routes
    most = len(old_flow) + len(source)
    first_route = np.zeros(len(source) + 1, np.int64)
    first_link = np.zeros(most + 1, np.int64)
    links = np.empty(len(old_links) + len(faster.links), np.uint32)
    flow = np.empty(most)
    count = filled = taken = 0
    for pair in range(len(source)):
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
                flow[route] = flow[route] / carried * cars[pair]
        if faster.size[pair]:
            taken += faster.size[pair]
            for k in range(faster.size[pair]):
                links[filled] = faster.links[taken - 1 - k]
                filled += 1
            flow[count] = 0.0 if carried else cars[pair]
            count += 1
            first_link[count] = filled
        first_route[pair + 1] = count
    return Routes(first_route, first_link[: count + 1], links[:filled], flow[:count])
