"""Shortest paths: fastest-route trees, and zone-to-zone lengths."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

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
    first: int,
    last: int,
    star: Star,
    weights: Floats,
    zone_node: Ints,
    out: Floats,
) -> None:
    """The least sum of each row of ``weights`` in turn, over the routes that the rows before it
    have left. The first is the route-choice cost, in which routes tie within a tolerance."""
    start, _, head, through = star
    nodes = len(through)
    least, queue = np.empty((len(weights), nodes)), np.empty(nodes + 1, np.int64)
    waiting, parent = np.zeros(nodes, np.bool_), np.empty(nodes, np.int32)
    for zone in range(first, last):
        source = zone_node[zone]
        grow_tree(star, weights[0], source, least[0], parent)
        for row in range(1, len(weights)):
            # So few links are left that a plain queue seldom sees a node twice.
            least[row] = np.inf
            least[row, source], queue[0], front, back = 0.0, source, 0, 1
            while front != back:
                node, front = queue[front], front + 1 if front < nodes else 0
                waiting[node] = False
                for k in range(start[node], start[node + 1]):
                    onward = head[k]
                    left = least[0, node] + weights[0, k] <= least[0, onward] * (1 + TIE_TOLERANCE)
                    for done in range(1, row):
                        left &= least[done, node] + weights[done, k] <= least[done, onward]
                    if left and least[row, node] + weights[row, k] < least[row, onward]:
                        least[row, onward] = least[row, node] + weights[row, k]
                        if through[onward] and not waiting[onward]:
                            waiting[onward], queue[back] = True, onward
                            back = back + 1 if back < nodes else 0
            for other in range(len(zone_node)):
                out[row - 1, zone, other] = least[row, zone_node[other]]


def _skims(network: Network, cost: Floats, *more: Floats) -> Floats:
    """Zone to zone along the shortest of the cheapest routes: the length, and any ``more``."""
    star, zones = Star.of(network), len(network.zones)
    # Whole numbers held as floats add exactly up to 2**53, and leave room for infinity.
    weights = np.stack([per_link[star.link] for per_link in (cost, network.length_units, *more)])
    sums = np.empty((len(weights) - 1, zones, zones))
    in_parallel(_skim, zones, len(cost), star, weights, network.zone_node, sums)
    return sums


def fastest_lengths(network: Network, times: Floats) -> Floats:
    """Zone to zone, the length of the shortest of the fastest routes at these link times.

    Lengths are whole numbers of 1 / UNITS_PER_KM km, and infinite where there is no route.
    """
    return np.asarray(_skims(network, times + network.penalty_min)[0])


def fastest_legs(network: Network, times: Floats) -> tuple[Floats, Floats]:
    """``fastest_lengths``, and the minutes that those routes take."""
    lengths, minutes = _skims(network, times + network.penalty_min, times)
    return lengths, minutes


_shortest: WeakKeyDictionary[Network, Floats] = WeakKeyDictionary()


def shortest_lengths(network: Network) -> Floats:
    """Zone to zone, the length of the shortest route however slow, as in ``fastest_lengths``."""
    if network not in _shortest:
        star, zones = Star.of(network), network.zone_node
        least, length = np.empty((len(zones),) * 2), network.length_units[star.link].astype(float)

        def some(first: int, last: int) -> None:
            label, parent = np.empty(len(network.nodes)), np.empty(len(network.nodes), np.int32)
            for zone in range(first, last):
                grow_tree(star, length, zones[zone], label, parent)
                least[zone] = label[zones]

        in_parallel(some, len(zones), len(length))
        _shortest[network] = least
    return _shortest[network].copy()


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
