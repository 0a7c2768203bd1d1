"""How short and how long a car's route can have been, where several are equally fast."""

from typing import NamedTuple

import numpy as np

from fairride.arrays import Bools, Floats, Ints
from fairride.kernels import kernel
from fairride.network.roads import Network
from fairride.sim.audit.routes import Graph, Legs

_NEARLY_TIED = 1e-4
"""A route that a mere fraction of a car takes can be slower than the tolerance for ties."""
_MOST_VISITS = 50


class Spans(NamedTuple):
    """From zone to zone, over the routes that a car may have taken."""

    least_km: Floats
    most_km: Floats
    least_minutes: Floats
    most_minutes: Floats

    @classmethod
    def exactly(cls, legs: Legs) -> "Spans":
        """Those of cars that keep to the routes on which their costs are reckoned."""
        assert legs.minutes is not None
        return cls(legs.km, legs.km, legs.minutes, legs.minutes)

    @classmethod
    def of(cls, network: Network, link_minutes: Floats, flow: Floats, gap: float) -> "Spans":
        """Those of cars that take any fastest route in use. ``gap`` is that of a stall, or 0."""
        graph, zones = Graph(network, link_minutes), len(network.zones)
        amounts = np.stack([network.length_km, -network.length_km, link_minutes, -link_minutes])
        amounts, in_use = amounts[:, graph.order].copy(), flow[graph.order] > 0
        start = np.searchsorted(graph.tail, np.arange(len(network.nodes) + 1))
        spans = np.empty((4, zones, zones))
        for zone, source in enumerate(network.zone_node):
            usable = in_use & graph.fastest_links(source, _NEARLY_TIED + gap**0.5)[1]
            spans[:, zone] = _least_sums(start, graph.head, usable, amounts, source)[
                :, network.zone_node
            ]
        return cls(spans[0], -spans[1], spans[2], -spans[3])


@kernel
def _least_sums(start: Ints, head: Ints, usable: Bools, amounts: Floats, source: int) -> Floats:
    """By row of ``amounts`` and node, the least sum along usable links. Round a loop that takes no
    time, a negative one has no limit."""
    nodes = len(start) - 1
    least = np.full((len(amounts), nodes), np.inf)
    queue, waiting, visits = (
        np.empty(nodes + 1, np.int64),
        np.zeros(nodes, np.bool_),
        np.zeros(nodes),
    )
    for row in range(len(amounts)):
        least[row, source] = 0.0
    queue[0], first, last = source, 0, 1
    while first != last:
        node, first = queue[first], (first + 1) % len(queue)
        waiting[node] = False
        visits[node] += 1
        for link in range(start[node], start[node + 1]):
            onward = head[link]
            for row in range(len(amounts) if usable[link] and onward != source else 0):
                total = least[row, node] + amounts[row, link]
                if total < least[row, onward] - 1e-12:
                    looping = visits[node] > _MOST_VISITS and amounts[row, link] < 0
                    least[row, onward] = -np.inf if looping else total
                    if not waiting[onward]:
                        waiting[onward], queue[last], last = True, onward, (last + 1) % len(queue)
    return least
