"""The equilibrium of solo cars and carpools."""

from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from helpers import network_of, random_links

from fairride.network.equilibrium import equilibrate
from fairride.network.roads import Measures


@pytest.mark.parametrize("seed", range(25))
def test_no_car_of_either_kind_has_a_better_route(seed):
    rng = np.random.default_rng(seed)
    roads = network_of(random_links(rng, 7, capacity=30))
    count = len(roads.tail)
    roads = roads.take(np.append(np.arange(count), rng.choice(count, 8, replace=False)))
    closed = np.arange(count + 8) >= count
    toll = rng.uniform(0, 2, (2, count + 8)) * (rng.random((2, count + 8)) < 0.3)
    roads = replace(roads, measures=Measures(closed, toll, np.zeros(7), 2, 12.0, 0.1))
    cars = rng.integers(0, 12, (2, 7, 7)) * (1 - np.eye(7, dtype=int))
    found = equilibrate(roads, cars)
    assert found.relative_gap <= 1e-10
    first_route, first_link, links, on_route = found.routes
    flow = np.zeros((2, count + 8))
    for kind in (0, 1):
        cost = found.times + 60 * toll[kind] / 12
        graph = nx.MultiDiGraph()
        usable = np.flatnonzero(~closed | bool(kind))
        graph.add_weighted_edges_from(
            zip(roads.tail[usable], roads.head[usable], cost[usable], strict=True)
        )
        for origin, destination in np.argwhere(cars[kind]):
            ends, pair = (
                roads.zone_node[[origin, destination]],
                found.pair_index(origin, destination, kind),
            )
            best, routes = (
                nx.dijkstra_path_length(graph, *ends),
                range(*first_route[pair : pair + 2]),
            )
            assert on_route[routes].sum() == pytest.approx(cars[kind, origin, destination])
            for route in routes:
                taken = links[first_link[route] : first_link[route + 1]]
                assert [roads.tail[taken[0]], roads.head[taken[-1]]] == ends.tolist()
                assert all(roads.head[a] == roads.tail[b] for a, b in pairwise(taken))
                assert on_route[route] * (cost[taken].sum() - best) < 1e-5
                flow[kind, taken] += on_route[route]
    assert not flow[0, closed].any()
    np.testing.assert_allclose([found.flow, found.carpool_flow], [flow.sum(axis=0), flow[1]])
    assert found.tolls_paid == pytest.approx((flow * toll).sum())
