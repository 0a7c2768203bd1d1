"""Route lengths from published link times, by SciPy's Dijkstra."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fairride.arrays import Floats, side_by_side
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


def fastest_routes(network: Network, link_minutes: Floats, *, timed: bool = False) -> Legs:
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

    least_cost, least_km, minutes = np.empty((3, zones, zones))
    # Which routes are equally short must not hang on the order in which their links are added.
    length = network.length_units[order].astype(np.float64) if timed else km
    passable = network.through[tail]
    for zone, source in enumerate(network.zone_node):
        open_cost = np.where(passable | (tail == source), cost, np.inf)
        reached = distances(source, open_cost)
        fastest = reached[tail] + open_cost <= reached[head] * (1 + TIE_TOLERANCE)
        least_cost[zone] = reached[network.zone_node]
        usable = np.where(fastest & np.isfinite(open_cost), length, np.inf)
        driven = distances(source, usable)
        least_km[zone] = driven[network.zone_node]
        if timed:
            shortest = np.isfinite(usable) & (driven[tail] + usable <= driven[head])
            on_route = np.where(shortest, link_minutes[order], np.inf)
            minutes[zone] = distances(source, on_route)[network.zone_node]
    return (
        Legs(least_cost, least_km / UNITS_PER_KM, minutes) if timed else Legs(least_cost, least_km)
    )
