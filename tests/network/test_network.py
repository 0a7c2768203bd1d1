import numpy as np
import pandas as pd
import pytest
from helpers import network_of, random_links, route_oracle

import fairride
from fairride.network.equilibrium import Step, equilibrate, on_step
from fairride.network.paths import costs_to_zones, fastest_lengths
from fairride.network.roads import UNITS_PER_KM
from fairride.network.trees import Star, grow_tree, last_link, spread
from fairride.stability.routes import fastest_routes
from fairride.support.arrays import order_by, round_keeping_total
from fairride.views.terminal.slow_equilibrium import SlowEquilibrium


def links_of(*rows):
    names = ["from", "to", "length", "free_flow_time", "capacity"]
    return pd.DataFrame(rows, columns=names[: len(rows[0])])


@pytest.mark.parametrize("seed", range(12))
def test_both_route_finders_agree_with_listing_every_route(seed):
    rng = np.random.default_rng(seed)
    network = network_of(random_links(rng, 6), closed=[0, 3])
    times = rng.integers(0, 4, len(network.tail)).astype(float)  # many ties, and zeros
    least, km = route_oracle(network, times)
    np.testing.assert_allclose(fastest_lengths(network, times) / UNITS_PER_KM, km)
    np.testing.assert_allclose(costs_to_zones(network, times).T, least)
    found = fastest_routes(network, times)
    np.testing.assert_allclose((found.least_cost[0], found.legs.lengths[0, 0]), (least, km))


@pytest.mark.parametrize("seed", range(12))
def test_a_search_from_many_sources_gives_dijkstras_sums_and_parents_exactly(seed):
    rng = np.random.default_rng(seed)
    network = network_of(random_links(rng, 40), closed=[0, 3, 17])
    links, star = len(network.tail), Star.of(network)
    cost = rng.integers(0, 4, links) * 0.1 if seed % 2 else rng.lognormal(0, 3, links)
    sources, least = rng.permutation(40)[:19], np.empty((40, 19))
    spread(star, cost[star.link], np.ones((links, 19), dtype=bool), sources, least)
    label, parent, sure = np.empty(40), np.empty(40, np.int32), 0
    for lane, source in enumerate(sources):
        grow_tree(star, cost[star.link], source, label, parent)
        assert least[:, lane].tolist() == label.tolist()
        for node in np.setdiff1d(np.flatnonzero(label < np.inf), source):
            link = last_link(Star.against(network), cost, source, least[:, lane], node)
            assert link in (parent[node], -1)
            sure += link >= 0
    assert sure > 300


def test_sources_scattered_along_a_road_get_their_distances():
    ends = [(k + a, k + 1 - a, 1, 1) for k in range(299) for a in (0, 1)]
    network = network_of(links_of(*ends))
    star, sources, least = Star.of(network), np.arange(16) * 19, np.empty((300, 16))
    spread(star, np.ones(598), np.ones((598, 16), dtype=bool), sources, least)
    assert least.tolist() == abs(np.arange(300)[:, None] - sources).tolist()


@pytest.mark.parametrize("power", [0.5, 1.0, 4.0, 16.83])
@pytest.mark.parametrize("seed", range(4))
def test_no_driver_has_a_faster_route(seed, power):
    rng = np.random.default_rng(seed)
    network = network_of(random_links(rng, 6, capacity=60), power=power)
    trips = rng.uniform(0, 20, (6, 6))
    np.fill_diagonal(trips, 0)
    traffic = equilibrate(network, trips)
    least, _ = route_oracle(network, traffic.times)
    assert traffic.flow @ traffic.times == pytest.approx((trips * least).sum(), rel=2e-10)
    arriving = np.bincount(network.head, traffic.flow) - np.bincount(network.tail, traffic.flow)
    np.testing.assert_allclose(arriving, trips.sum(axis=0) - trips.sum(axis=1), atol=1e-8)


def test_a_warm_start_reaches_the_same_flows_sooner():
    rng = np.random.default_rng(5)
    network = network_of(random_links(rng, 25, capacity=150))
    trips = rng.uniform(0, 6, (25, 25))
    changed = trips * rng.uniform(0.99, 1.01, trips.shape)
    cold, warm = (
        equilibrate(network, changed),
        equilibrate(network, changed, equilibrate(network, trips)),
    )
    assert warm.beckmann == pytest.approx(cold.beckmann, rel=1e-10)
    assert warm.iterations < cold.iterations


def test_no_route_passes_through_a_closed_node():
    links = links_of((0, 1, 1, 1), (1, 2, 1, 1), (0, 2, 9, 9))
    trips = np.array([[0, 2, 5], [0, 0, 3], [0, 0, 0]])
    assert equilibrate(network_of(links, closed=[1]), trips).flow.tolist() == [2, 3, 5]


def test_among_equally_fast_routes_cars_take_the_shortest():
    traffic = equilibrate(
        network_of(links_of((0, 1, 9, 5), (0, 1, 4, 5))), np.array([[0, 10], [0, 0]])
    )
    assert traffic.car_km == 40


def test_demand_with_no_route_is_an_error():
    with pytest.raises(fairride.InputError, match="no route from 1 to 0"):
        equilibrate(network_of(links_of((0, 1, 1, 1))), np.array([[0, 0], [1, 0]]))


def test_an_equilibrium_that_stops_early_gives_its_flows_and_their_true_gap(monkeypatch):
    monkeypatch.setattr("fairride.network.equilibrium._MAX_ITERATIONS", 3)
    rng = np.random.default_rng(1)
    network = network_of(random_links(rng, 6, capacity=20))
    trips = rng.uniform(0, 20, (6, 6)) * (1 - np.eye(6))
    steps = []
    with on_step(steps.append):
        traffic = equilibrate(network, trips)
    least, _ = route_oracle(network, traffic.times)
    gap = 1 - (trips * least).sum() / (traffic.flow @ traffic.times)
    assert (traffic.stalled, traffic.relative_gap) == (True, pytest.approx(gap))
    assert [step.stalled for step in steps] == [False, False, False, True]
    assert not equilibrate(network, trips, traffic).stalled


def test_only_a_slow_equilibrium_shows_its_progress(capsys):
    show = SlowEquilibrium(iter([0, 30, 60, 61, 66, 67]).__next__)
    for iteration in range(5):
        show(Step(iteration, 3e-6, 1e-10))
    assert capsys.readouterr().err == (
        "traffic equilibrium: relative gap 3.0e-06 after 3 iterations, on the way to 1e-10\n"
    )


def test_rounding_keeps_the_total_and_the_small_cells():
    amounts = np.full((20, 50), 0.1)
    whole = round_keeping_total(amounts)
    assert whole.sum(axis=1).tolist() == [5] * 20
    assert set(whole.ravel()) == {0, 1}


@pytest.mark.parametrize(
    "amounts", [[], [3, 1, 2, 0], [1, 1, 0, 1], [np.inf] * 4, [np.nan, 2, np.inf, np.nan]]
)
def test_ordering_by_key_and_amount_is_lexsort(amounts):
    keys = np.array([2, -1, 2, 2])[: len(amounts)]
    amounts = np.array(amounts, dtype=float)
    assert order_by(keys, amounts).tolist() == np.lexsort((amounts, keys)).tolist()
