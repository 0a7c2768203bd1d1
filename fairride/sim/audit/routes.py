"""Route lengths from published link times, by SciPy's Dijkstra."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fairride.arrays import Floats
from fairride.network.roads import TIE_TOLERANCE, Network


def fastest_routes(network: Network, link_minutes: Floats) -> tuple[Floats, Floats]:
    """Zone to zone: the least route-choice cost, and the km of the shortest route that has it."""
    nodes, zones = len(network.nodes), len(network.zones)
    order = np.lexsort((network.head, network.tail))
    tail, head, km = network.tail[order], network.head[order], network.length_km[order]
    cost = (link_minutes + network.penalty_min)[order]
    # A sparse matrix has one cell for parallel links, which holds the best of them.
    _, first = np.unique(tail * nodes + head, return_index=True)
    rows = np.searchsorted(tail[first], np.arange(nodes + 1))
    graph = csr_array(
        (cost[first], head[first].astype(np.int32), rows.astype(np.int32)), (nodes, nodes)
    )

    def distances(source: int, weight: Floats) -> Floats:
        graph.data = np.minimum.reduceat(weight, first) if len(first) < len(weight) else weight
        found: Floats = dijkstra(graph, indices=source)
        return found

    least_cost, least_km = np.empty((2, zones, zones))
    passable = network.through[tail]
    for zone, source in enumerate(network.zone_node):
        open_cost = np.where(passable | (tail == source), cost, np.inf)
        reached = distances(source, open_cost)
        fastest = reached[tail] + open_cost <= reached[head] * (1 + TIE_TOLERANCE)
        least_cost[zone] = reached[network.zone_node]
        usable = np.where(fastest & np.isfinite(open_cost), km, np.inf)
        least_km[zone] = distances(source, usable)[network.zone_node]
    return least_cost, least_km
