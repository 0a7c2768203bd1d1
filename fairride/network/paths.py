"""Shortest paths: fastest-route trees, and zone-to-zone lengths."""

from typing import NamedTuple

import numpy as np

from fairride.arrays import Bools, Floats, Indices, Ints, group_by
from fairride.kernels import in_parallel, kernel
from fairride.network.heap import pop, push
from fairride.network.roads import TIE_TOLERANCE, Network


class Star(NamedTuple):
    """The links in order of their tails, as the kernels read them."""

    start: Ints
    link: Ints
    head: Ints
    through: Bools

    @classmethod
    def of(cls, network: Network) -> "Star":
        start, link = network.forward_star
        return cls(start, link, network.head[link], network.through)


@kernel
def grow_tree(star: Star, cost: Floats, source: int, label: Floats, parent: Indices) -> None:
    """Dijkstra's algorithm. ``cost`` is in star order; ``parent`` gets each node's last link."""
    start, link, head, through = star
    keys = np.empty(len(head) + 1, np.float64)
    items = np.empty(len(head) + 1, np.int64)
    label[:] = np.inf
    label[source] = 0.0
    size = push(keys, items, 0, 0.0, source)
    while size:
        reached, node = keys[0], items[0]
        size = pop(keys, items, size)
        if reached > label[node]:
            continue
        for k in range(start[node], start[node + 1]):
            onward, arrival = head[k], reached + cost[k]
            if arrival < label[onward]:
                label[onward] = arrival
                parent[onward] = link[k]
                # A node whose only way on leads straight back has nothing to add.
                dead_end = start[onward + 1] - start[onward] == 1 and head[start[onward]] == node
                if through[onward] and not dead_end:
                    size = push(keys, items, size, arrival, onward)


@kernel
def _skim(
    first: int, last: int, star: Star, cost: Floats, length: Floats, zone_node: Ints, out: Floats
) -> None:
    nodes = len(star.through)
    time, distance = np.empty(nodes), np.empty(nodes)
    parent = np.empty(nodes, np.int32)
    usable = np.empty(len(cost))
    for zone in range(first, last):
        grow_tree(star, cost, zone_node[zone], time, parent)
        for node in range(nodes):
            for k in range(star.start[node], star.start[node + 1]):
                fastest = time[node] + cost[k] <= time[star.head[k]] * (1 + TIE_TOLERANCE)
                usable[k] = length[k] if fastest else np.inf
        grow_tree(star, usable, zone_node[zone], distance, parent)
        for other in range(len(zone_node)):
            out[zone, other] = distance[zone_node[other]]


def _zone_lengths(network: Network, cost: Floats) -> Floats:
    star, zones = Star.of(network), len(network.zones)
    units = np.empty((zones, zones))
    # Whole numbers held as floats add exactly up to 2**53, and leave room for infinity.
    length = network.length_units[star.link].astype(np.float64)
    in_parallel(_skim, zones, len(cost), star, cost[star.link], length, network.zone_node, units)
    return units


def fastest_lengths(network: Network, times: Floats) -> Floats:
    """Zone to zone, the length of the shortest of the fastest routes at these link times.

    Lengths are whole numbers of 1 / UNITS_PER_KM km, and infinite where there is no route.
    """
    return _zone_lengths(network, times + network.penalty_min)


def shortest_lengths(network: Network) -> Floats:
    """Zone to zone, the length of the shortest route however slow, as in ``fastest_lengths``."""
    return _zone_lengths(network, np.zeros(len(network.tail)))


def costs_to_zones(network: Network, cost: Floats) -> Floats:
    """By zone and node, the least sum of link costs from that node to that zone."""
    start, link = group_by(network.head, len(network.nodes))
    backward = Star(start, link, network.tail[link], network.through)
    least = np.empty((len(network.zones), len(network.nodes)))
    parent = np.empty(len(network.nodes), np.int32)
    for zone, node in enumerate(network.zone_node):
        grow_tree(backward, cost[link], node, least[zone], parent)
    return least


def costs_between_zones(network: Network, cost: Floats) -> Floats:
    """By origin and destination zone, the least sum of link costs."""
    return costs_to_zones(network, cost)[:, network.zone_node].T
