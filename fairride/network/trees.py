"""The tree of fastest routes from one node."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fairride.arrays import Bools, Floats, Indices, Ints
from fairride.kernels import kernel
from fairride.network.heap import pop, push
from fairride.network.roads import Network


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
def regrow_tree(
    star: Star, tail: Ints, cost: Floats, source: int, label: Floats, parent: Indices
) -> None:
    """What ``grow_tree`` gives, but sooner, from any earlier tree of this source in ``parent``.

    ``cost`` is by link. A node that was never reached has the parent -1.
    """
    start, link, head, through = star
    keys, items = np.empty(2 * len(head) + 1), np.empty(2 * len(head) + 1, np.int64)
    _label_along(tail, cost, source, label, parent)
    size, scanned = 0, 0
    while size or scanned < len(label):
        if scanned < len(label):  # First every node once, and then those that came nearer.
            node, reached = scanned, label[scanned]
            scanned += 1
        else:
            reached, node = keys[0], items[0]
            size = pop(keys, items, size)
        if reached == label[node] and (through[node] or node == source):
            for k in range(start[node], start[node + 1]):
                onward, arrival = head[k], reached + cost[link[k]]
                if arrival < label[onward]:
                    label[onward], parent[onward] = arrival, link[k]
                    size = push(keys, items, size, arrival, onward)
    if not _break_ties(star, tail, cost, source, label, parent):
        grow_tree(star, cost[link], source, label, parent)


@kernel
def _label_along(tail: Ints, cost: Floats, source: int, label: Floats, parent: Indices) -> None:
    """Each node's cost along a tree."""
    label[:] = -1.0
    label[source] = 0.0
    below = np.empty(len(label), np.int64)
    for first in range(len(label)):
        node, depth = first, 0
        while label[node] < 0 and parent[node] >= 0:
            below[depth], node, depth = node, tail[parent[node]], depth + 1
        reached = label[node] = np.inf if label[node] < 0 else label[node]
        for k in range(depth - 1, -1, -1):
            reached += cost[parent[below[k]]]
            label[below[k]] = reached


@kernel
def _break_ties(
    star: Star, tail: Ints, cost: Floats, source: int, label: Floats, parent: Indices
) -> bool:
    """Of links that are exactly as good, take the one that Dijkstra's algorithm meets first.
    Return False if that depends on its heap."""
    start, link, head, through = star
    for node in range(len(label)):
        if label[node] < np.inf and (through[node] or node == source):
            for k in range(start[node], start[node + 1]):
                onward, held = head[k], parent[head[k]]
                if (label[node] + cost[link[k]] == label[onward]) & (held != link[k]) & (held >= 0):
                    rival = tail[held]
                    if rival != node and label[rival] == label[node]:
                        return False
                    if label[node] < label[rival] or (rival == node and link[k] < held):
                        parent[onward] = link[k]
    return True


_trees: WeakKeyDictionary[Network, Indices] = WeakKeyDictionary()


@contextmanager
def latest_trees(network: Network) -> Iterator[Indices]:
    """Lend the ``parent`` of each zone's last tree on these roads. No result depends on them."""
    trees = _trees.pop(network, None)
    if trees is None:
        trees = np.full((len(network.zones), len(network.nodes)), -1, np.int32)
    yield trees
    _trees[network] = trees
