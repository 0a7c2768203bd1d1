"""The links of the routes that costs are reckoned on, for drawing them."""

import numpy as np

from fairride.network.roads import TIE_TOLERANCE, Network
from fairride.network.trees import Star, grow_tree
from fairride.support.arrays import Floats, Indices


class RouteFinder:
    """The shortest of the fastest routes, at given link times."""

    def __init__(self, network: Network, link_minutes: Floats) -> None:
        self._network, self._star = network, Star.of(network)
        self._cost = (link_minutes + network.penalty_min)[self._star.link]
        self._trees: dict[int, Indices] = {}

    def links(self, origin: int, destination: int) -> list[int]:
        """From zone to zone in driving order. There must be a route."""
        network = self._network
        source, node = network.zone_node.item(origin), network.zone_node.item(destination)
        if source not in self._trees:
            self._trees[source] = self._tree(source)
        links = []
        while node != source:
            links.append(self._trees[source].item(node))
            node = network.tail.item(links[-1])
        return links[::-1]

    def _tree(self, source: int) -> Indices:
        network, star = self._network, self._star
        least, parent = np.empty(len(network.nodes)), np.empty(len(network.nodes), np.int32)
        grow_tree(star, self._cost, source, least, parent)
        reached = least[network.tail[star.link]] + self._cost
        fastest = reached <= least[star.head] * (1 + TIE_TOLERANCE)
        lengths = np.where(fastest, network.length_units[star.link], np.inf)
        grow_tree(star, lengths, source, least, parent)
        return parent
