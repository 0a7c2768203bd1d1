"""Route lengths from published link times, by SciPy's Dijkstra."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fairride.arrays import Bools, Floats, side_by_side
from fairride.network.roads import TIE_TOLERANCE, UNITS_PER_KM, Network


class Legs(NamedTuple):
    """From zone to zone."""

    least_cost: Floats
    """By which drivers choose their routes."""
    km: Floats
    """Of the shortest route that has it."""
    minutes: Floats | None = None
    """Of that route. None in the paper's model, which has no clock."""
    home: "Legs | None" = None
    """Those of the ways home, between the zones of ``Bookings.homeward``."""
    home_periods: tuple[int, ...] = ()


def legs_of(
    network: Network, link_minutes: Floats, timed: bool, home_link_minutes: Mapping[int, Floats]
) -> Legs:
    """With the legs of each period in which someone returns."""
    legs, periods = (
        fastest_routes(network, link_minutes, timed=timed),
        tuple(sorted(home_link_minutes)),
    )
    if not periods:
        return legs
    later = [
        fastest_routes(network, home_link_minutes[period], timed=True)[:3] for period in periods
    ]
    least_cost, km, minutes = map(side_by_side, zip(*later, strict=True))
    return legs._replace(home=Legs(least_cost, km, minutes), home_periods=periods)


class Graph:
    """A network at given link times. Its arrays are in ``order``: by tail, and then by head."""

    def __init__(self, network: Network, link_minutes: Floats) -> None:
        nodes = len(network.nodes)
        self.order = np.lexsort((network.head, network.tail))
        self.tail, self.head = network.tail[self.order], network.head[self.order]
        self._cost = (link_minutes + network.penalty_min)[self.order]
        self._passable = network.through[self.tail]
        # A sparse matrix has one cell for parallel links, which holds the best of them.
        _, self._first = np.unique(self.tail * nodes + self.head, return_index=True)
        rows = np.searchsorted(self.tail[self._first], np.arange(nodes + 1)).astype(np.int32)
        cells = self._cost[self._first], self.head[self._first].astype(np.int32), rows
        self._matrix = csr_array(cells, (nodes, nodes))

    def distances(self, source: int, weight: Floats) -> Floats:
        parallel = len(self._first) < len(weight)
        self._matrix.data = np.minimum.reduceat(weight, self._first) if parallel else weight
        found: Floats = dijkstra(self._matrix, indices=source)
        return found

    def fastest_links(self, source: int, within: float = TIE_TOLERANCE) -> tuple[Floats, Bools]:
        """The least cost of reaching each node, and the links that lie on such routes."""
        cost = np.where(self._passable | (self.tail == source), self._cost, np.inf)
        reached = self.distances(source, cost)
        tied = reached[self.tail] + cost <= reached[self.head] * (1 + within)
        return reached, tied & np.isfinite(cost)


def least_costs(network: Network, link_minutes: Floats) -> Floats:
    """Zone to zone, the least route-choice cost."""
    graph, zones = Graph(network, link_minutes), network.zone_node
    return np.array([graph.fastest_links(source)[0][zones] for source in zones]).reshape(
        len(zones), len(zones)
    )


def fastest_routes(network: Network, link_minutes: Floats, *, timed: bool = False) -> Legs:
    graph, zones = Graph(network, link_minutes), len(network.zones)
    least_cost, least_km, minutes = np.empty((3, zones, zones))
    # Which routes are equally short must not hang on the order in which their links are added.
    length = (network.length_units if timed else network.length_km)[graph.order].astype(np.float64)
    for zone, source in enumerate(network.zone_node):
        reached, fastest = graph.fastest_links(source)
        usable = np.where(fastest, length, np.inf)
        driven = graph.distances(source, usable)
        least_cost[zone], least_km[zone] = reached[network.zone_node], driven[network.zone_node]
        if timed:
            shortest = fastest & (driven[graph.tail] + usable <= driven[graph.head])
            on_route = np.where(shortest, link_minutes[graph.order], np.inf)
            minutes[zone] = graph.distances(source, on_route)[network.zone_node]
    if timed:
        return Legs(least_cost, least_km / UNITS_PER_KM, minutes)
    return Legs(least_cost, least_km)
