"""Route lengths from published link times, by SciPy's Dijkstra and a walk along its ties."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fairride.model.legs import OUT, Legs
from fairride.network.roads import TIE_TOLERANCE, UNITS_PER_KM, Network
from fairride.support.arrays import Bools, Floats, Ints
from fairride.support.kernels import kernel

_MOST_VISITS = 50


class Fastest(NamedTuple):
    """The routes that drivers choose."""

    least_cost: Floats
    """From zone to zone, by which they choose."""
    legs: Legs
    """Of the shortest routes that have it."""


def published_routes(
    network: Network, link_minutes: Floats, timed: bool, home_link_minutes: Mapping[int, Floats]
) -> Fastest:
    """With a slot for each period in which someone returns."""
    found, periods = fastest_routes(network, link_minutes, timed=timed), sorted(home_link_minutes)
    legs = found.legs
    for period in periods:
        later = fastest_routes(network, home_link_minutes[period], timed=True).legs
        first_slot = np.searchsorted([OUT, *periods], np.arange(period + 2))
        lengths, minutes, tolls = map(np.hstack, zip(legs[:3], later[:3], strict=True))
        legs = Legs(lengths, minutes, tolls, first_slot)
    return found._replace(legs=legs)


class Graph:
    """A network at given link times. Its arrays are in ``order``: by tail, and then by head."""

    def __init__(self, network: Network, link_minutes: Floats) -> None:
        nodes = len(network.nodes)
        self.order = np.lexsort((network.head, network.tail))
        self.tail, self.head = network.tail[self.order], network.head[self.order]
        self.start = np.searchsorted(self.tail, np.arange(nodes + 1))
        self._cost = (link_minutes + network.penalty_min)[self.order]
        self._passing = np.where(network.through[self.tail], self._cost, np.inf)
        # A sparse matrix has one cell for parallel links, which holds the best of them.
        _, self._first = np.unique(self.tail * nodes + self.head, return_index=True)
        rows = np.searchsorted(self.tail[self._first], np.arange(nodes + 1)).astype(np.int32)
        cells = self._cost[self._first], self.head[self._first].astype(np.int32), rows
        self._matrix = csr_array(cells, (nodes, nodes))

    def fastest_links(self, source: int, within: float = TIE_TOLERANCE) -> tuple[Floats, Bools]:
        """The least cost of reaching each node, and the links that lie on such routes."""
        cost, own = self._passing.copy(), slice(self.start[source], self.start[source + 1])
        cost[own] = self._cost[own]
        parallel = len(self._first) < len(cost)
        self._matrix.data = np.minimum.reduceat(cost, self._first) if parallel else cost
        reached: Floats = dijkstra(self._matrix, indices=source)
        return reached, _tight(self.tail, self.head, cost, reached, 1 + within)


@kernel
def _tight(tail: Ints, head: Ints, weight: Floats, least: Floats, within: float) -> Bools:
    tight = np.empty(len(tail), np.bool_)
    for k in range(len(tail)):
        tight[k] = (least[tail[k]] + weight[k] <= least[head[k]] * within) & (weight[k] < np.inf)
    return tight


@kernel
def least_along(start: Ints, head: Ints, usable: Bools, weight: Floats, source: int) -> Floats:
    """By node, the least sum of weights along usable links. Round a loop that takes no time, a
    negative one has no limit."""
    nodes = len(start) - 1
    least, visits = np.full(nodes, np.inf), np.zeros(nodes, np.int64)
    queue, waiting = np.empty(nodes + 1, np.int64), np.zeros(nodes, np.bool_)
    least[source], queue[0], first, last = 0.0, source, 0, 1
    while first != last:
        node, first = queue[first], first + 1 if first < nodes else 0
        waiting[node] = False
        visits[node] += 1
        for link in range(start[node], start[node + 1]):
            onward, total = head[link], least[node] + weight[link]
            if usable[link] and onward != source and total < least[onward]:
                looping = visits[node] > _MOST_VISITS and weight[link] < 0
                least[onward] = -np.inf if looping else total
                if not waiting[onward]:
                    waiting[onward], queue[last] = True, onward
                    last = last + 1 if last < nodes else 0
    return least


def least_costs(network: Network, link_minutes: Floats) -> Floats:
    """Zone to zone, the least route-choice cost."""
    graph, zones = Graph(network, link_minutes), network.zone_node
    rows = [graph.fastest_links(source)[0][zones] for source in zones]
    return np.reshape(rows, (len(zones), len(zones)))


def fastest_routes(network: Network, link_minutes: Floats, *, timed: bool = False) -> Fastest:
    graph, zones = Graph(network, link_minutes), network.zone_node
    least_cost, lengths, minutes = np.zeros((3, len(zones), len(zones)))
    # Which routes are equally short must not hang on the order in which their links are added.
    by_link, per_km = (network.length_units, UNITS_PER_KM) if timed else (network.length_km, 1)
    length, times = by_link[graph.order].astype(float), link_minutes[graph.order]
    for zone, source in enumerate(zones):
        reached, fastest = graph.fastest_links(source)
        driven = least_along(graph.start, graph.head, fastest, length, source)
        least_cost[zone], lengths[zone] = reached[zones], driven[zones]
        if timed:
            shortest = fastest & _tight(graph.tail, graph.head, length, driven, 1.0)
            minutes[zone] = least_along(graph.start, graph.head, shortest, times, source)[zones]
    return Fastest(least_cost, Legs.of(lengths / per_km, minutes))
