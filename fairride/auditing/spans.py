"""How short and how long a car's route can have been, where several are equally fast."""

from typing import NamedTuple

import numpy as np

from fairride.network.roads import Network
from fairride.stability.own_routes import Graph, Legs, least_along
from fairride.support.arrays import Floats

_NEARLY_TIED = 1e-4
"""A route that a mere fraction of a car takes can be slower than the tolerance for ties."""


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
        spans = np.empty((4, zones, zones))
        for zone, source in enumerate(network.zone_node):
            usable = in_use & graph.fastest_links(source, _NEARLY_TIED + gap**0.5)[1]
            for span, amount in zip(spans, amounts, strict=True):
                least = least_along(graph.start, graph.head, usable, amount, source)
                span[zone] = least[network.zone_node]
        return cls(spans[0], -spans[1], spans[2], -spans[3])
