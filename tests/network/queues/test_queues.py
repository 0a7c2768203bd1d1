"""Point queues, the choice of departure and route, and the rounds that settle them."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import simpy
from helpers import random_links, varied

import fairride
from fairride.model.legs import Profiles
from fairride.network.queues.bottlenecks import Plans, Start, drive
from fairride.network.queues.departures import Tastes, departure
from fairride.support.arrays import offsets


def in_simpy(routes, leaves, free_flow, headway, starts=None):
    """Each link is a stretch of free road, and then a gate that lets one car out at a time."""
    env, arrives = simpy.Environment(), np.zeros(len(routes))
    gates = [simpy.Resource(env) for _ in free_flow]

    def shut(link, turn):
        yield env.timeout(headway[link])
        gates[link].release(turn)

    def car(number):
        start = Start.AT_ITS_TIME if starts is None else starts[number]
        if start == Start.NEVER:
            arrives[number] = np.nan
            return
        if start != Start.AT_ITS_TIME:
            yield trips[number - 1]
        if start != Start.ON_ARRIVAL:
            yield env.timeout(max(leaves[number] - env.now, 0))
        for link in routes[number]:
            yield env.timeout(free_flow[link])
            turn = gates[link].request()
            yield turn
            env.process(shut(link, turn))
        arrives[number] = env.now

    trips = [env.process(car(number)) for number in range(len(routes))]
    env.run()
    return arrives


@pytest.mark.parametrize("seed", range(20))
def test_the_loader_agrees_with_simpy_car_for_car(seed):
    rng = np.random.default_rng(seed)
    links = random_links(rng, 7)
    free_flow = rng.uniform(0.1, 4, len(links)) * (rng.random(len(links)) < 0.8)
    headway, routes = rng.uniform(0.01, 0.9, len(links)), []
    for _ in range(150):
        routes.append([rng.integers(len(links))])
        for _ in range(rng.integers(6)):
            routes[-1].append(
                rng.choice(np.flatnonzero(links["from"] == links["to"][routes[-1][-1]]))
            )
    leaves = rng.uniform(10, 30, len(routes))
    first_link = offsets(np.array([len(route) for route in routes]))
    plans = Plans(leaves, first_link, np.concatenate(routes).astype(np.uint32))
    loaded = drive(plans, free_flow, headway, Profiles(np.zeros((len(links), 12)), 10.0, 2.5))
    np.testing.assert_allclose(loaded.arrives_min, in_simpy(routes, leaves, free_flow, headway))
    assert loaded.car_minutes.sum() > 1.05 * free_flow[plans.links].sum()
    link, step = np.unravel_index(
        (loaded.profiles.minutes.T - free_flow).T.argmax(), (len(links), 12)
    )
    one_more = in_simpy([*routes, [link]], [*leaves, 10 + 2.5 * step], free_flow, headway)
    assert loaded.profiles.minutes[link, step] == pytest.approx(one_more[-1] - 10 - 2.5 * step)
    # The same as rides, whose legs follow each other and may have no links.
    starts = np.tile(
        [
            Start.AT_ITS_TIME,
            Start.AFTER_WAITING,
            Start.ON_ARRIVAL,
            Start.AFTER_WAITING,
            Start.NEVER,
        ],
        30,
    )
    routes = [route[: 9 * (rng.random() < 0.8)] for route in routes]
    links = np.concatenate(routes).astype(np.uint32)
    plans = Plans(leaves, offsets(np.array([len(route) for route in routes])), links)
    loaded = drive(plans, free_flow, headway, loaded.profiles._replace(start_min=14.0), starts)
    np.testing.assert_allclose(
        loaded.arrives_min, in_simpy(routes, leaves, free_flow, headway, starts)
    )


def test_cars_that_leave_at_one_moment_go_in_the_order_of_their_numbers():
    plans = Plans(np.full(50, 5.0), np.arange(51), np.zeros(50, np.uint32))
    loaded = drive(plans, np.array([2.0]), np.array([0.5]), Profiles(np.zeros((1, 3)), 0.0, 5.0))
    assert loaded.arrives_min.tolist() == (7 + 0.5 * np.arange(50)).tolist()


def logit_shares(clock, trip, desired, early, late, dispersion):
    """The share of cars that have left by each of these times, by the trapezoid rule."""
    behind = clock + trip - desired
    density = np.exp(-(trip + np.maximum(late * behind, -early * behind)) / dispersion)
    left = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return left / left[-1]


@pytest.mark.parametrize("seed", range(10))
def test_a_draw_becomes_a_departure_through_the_logit(seed):
    rng = np.random.default_rng(seed)
    trip, desired, end = (
        20 + rng.uniform(-2, 2, 15).cumsum(),
        rng.uniform(410, 520),
        rng.uniform(450, 485),
    )
    tastes, clock = (
        Tastes(0.5, 2.0, rng.uniform(2, 12), 420.0, end, 5.0),
        np.linspace(420, end, 20_000),
    )
    shares = logit_shares(
        clock, np.interp(clock, 420 + 5 * np.arange(15), trip), desired, *tastes[:3]
    )
    for draw in (0.001, 0.3, 0.5, 0.9, 0.999):
        leaves = departure(tastes, trip, desired, np.nan, draw, np.empty((5, 45)))
        assert leaves == pytest.approx(np.interp(draw, shares, clock), abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_a_deadline_cuts_the_logit_to_the_window(seed):
    rng, tastes = np.random.default_rng(seed), Tastes(0.5, 2.0, 6.0, 420.0, 480.0, 5.0)
    trip, due, clock = (
        20 + rng.uniform(-2, 2, 15).cumsum(),
        rng.uniform(465, 485),
        np.linspace(420, 480, 60_000),
    )
    minutes = np.interp(clock, 420 + 5 * np.arange(15), trip)
    inside = (due - 13 <= clock + minutes) & (clock + minutes <= due)
    shares = logit_shares(clock[inside], minutes[inside], due, *tastes[:3])
    for draw in (0.001, 0.3, 0.9, 0.999):
        leaves = departure(tastes, trip, due, 13.0, draw, np.empty((5, 45)))
        assert leaves == pytest.approx(np.interp(draw, shares, clock[inside]), abs=5e-3)
    for due, most_early in ((470.0, 0.0), (400.0, 9.0), (600.0, 9.0)):  # No room: just in time.
        assert (
            departure(tastes, np.full(15, 20.0), due, most_early, 0.5, np.empty((5, 45)))
            == due - 20
        )


def bottleneck(start, end, cars=100_000, **keys):
    link = {
        "from": "A",
        "to": "B",
        "length": 1,
        "free_flow_time": 0.5,
        "capacity": 1.5 * cars,
        "b": 0,
    }
    settings = {
        "queues": {"late": 0.7, "dispersion": 6, "step": 1},
        "network.capacity_per": "hour",
        "periods": [{"start": start, "end": end, "desired_arrival": "07:30"}],
    }
    trips = pd.DataFrame([{"origin": "A", "destination": "B", "trips": cars}])
    return fairride.build_scenario(pd.DataFrame([link]), trips, settings=settings | keys)


def fluid(start, end):
    """The mean and the longest trip in seconds, with cars as a fluid of which 1/40 can pass in a
    minute. Given the logit's divisor, the queue follows step by step; the divisor is bisected."""
    clock, step = np.linspace(start, end, 3000, retstep=True)
    low, high = 1.0, 1000.0
    for _ in range(30):
        divisor, wait, leaving, trips = (low * high) ** 0.5, 0.0, [], []
        for now in clock.tolist():
            behind = now + 0.5 + wait - 450
            leaving.append(
                step * math.exp(-(0.5 + wait + max(0.7 * behind, -0.5 * behind)) / 6) / divisor
            )
            trips.append(0.5 + wait)
            wait = max(wait + 40 * leaving[-1] - step, 0.0)
        low, high = (divisor, high) if sum(leaving) > 1 else (low, divisor)
    return 60 * np.average(trips, weights=leaving), 60 * max(trips)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "end", "published"), [(420, 480, (115.3, 278.3)), (390, 510, (88.6, 226.5))]
)
def test_one_bottleneck_gives_the_fluid_solution(start, end, published):
    due = fluid(start, end)
    assert due == pytest.approx(published, rel=0.003)
    result = fairride.assign(
        bottleneck(*(f"{m // 60}:{m % 60:02d}" for m in (start, end)))
    ).to_json()
    found = 60 * result["mean_trip_min"], 60 * max(result["links"][0]["profile"])
    assert found == pytest.approx(due, rel=0.01)
    assert result["settled"] and result["profile_minutes"][:2] == [start, start + 1]


def two_roads(**keys):
    rows = [("A", "B", 10, 10, 1500), ("A", "C", 7, 7, np.inf), ("C", "B", 7, 7, np.inf)]
    links = pd.DataFrame(rows, columns=["from", "to", "length", "free_flow_time", "capacity"])
    trips = pd.DataFrame([{"origin": "A", "destination": "B", "trips": 3000}])
    return fairride.assign(
        fairride.build_scenario(
            links.replace(np.inf, None), trips, settings={"queues.step": 1} | keys
        )
    )


@pytest.mark.parametrize("toll", [0, 0.5])
def test_a_queue_grows_until_the_way_round_is_as_good(toll):
    result = two_roads(**{"policy.tolls": [{"from": "A", "to": "B", "amount": toll}]})
    direct = result.links.iloc[0]
    assert np.median(direct["profile"][3:24]) == pytest.approx(14 - 6 * toll, abs=0.4)
    assert result.summary["tolls_paid"] == toll * direct["flow"]


def test_solo_cars_keep_out_of_a_lane():
    links = two_roads(**{"policy.lanes": [{"from": "A", "to": "B", "share": 0.5}]}).links
    assert links.loc[links["carpool_only"], "flow"].tolist() == [0]
    assert links["flow"][0] < 0.6 * two_roads().links["flow"][0]


@pytest.mark.parametrize("seed", range(4))
def test_the_route_gap_is_that_of_trying_every_route(seed):
    rng = np.random.default_rng(seed)
    links = random_links(rng, 6, capacity=90)
    trips = pd.DataFrame(
        [(a, b, 40) for a in range(6) for b in range(6) if a != b],
        columns=["origin", "destination", "trips"],
    )
    result = fairride.assign(
        fairride.build_scenario(links, trips, settings={"queues": {"step": 1, "rounds": 12}})
    )
    traffic, network = result.traffic, result.traffic.network
    graph = nx.MultiDiGraph(list(zip(network.tail, network.head, range(len(links)), strict=True)))

    def minutes(route, leaves):
        now = leaves
        for link in route:
            now = now + np.interp(
                now, result.profile_minutes, traffic.loaded.profiles.minutes[link]
            )
        return now - leaves

    leaves, first_link, driven = traffic.plans
    spent = best = 0.0
    for ends in set(zip(*traffic.cars[:2], strict=True)):
        cars = np.flatnonzero(
            (traffic.cars.origin == ends[0]) & (traffic.cars.destination == ends[1])
        )
        routes = [[link for *_, link in path] for path in nx.all_simple_edge_paths(graph, *ends)]
        own = [driven[first_link[car] : first_link[car + 1]].tolist() for car in cars]
        assert all(route in routes for route in own)
        best += np.min([minutes(route, leaves[cars]) for route in routes], axis=0).sum()
        spent += sum(map(minutes, own, leaves[cars]))
    assert spent / best > 1.002
    assert result.summary["route_gap"] == pytest.approx(spent / best - 1, rel=0.05)


@pytest.mark.slow
def test_one_seed_gives_one_result_on_any_number_of_threads(monkeypatch):
    scenario = varied("city", city__size=7, city__trips_per_zone=300, queues__rounds=4)
    results = []
    for threads in "12":
        monkeypatch.setenv("FAIRRIDE_THREADS", threads)
        results.append(fairride.assign(scenario).to_json())
    assert results[0] == results[1]
    assert (
        fairride.assign(fairride.load_scenario(scenario, {"run.seed": 2})).to_json() != results[0]
    )


def test_a_booking_keeps_its_departure():
    traffic = fairride.assign(varied("lane", queues={})).traffic
    assert (traffic.plans.leaves_min == 450).sum() == 1600


def test_traffic_that_has_not_settled_says_so_and_what_would_help(cli):
    done = cli("assign town --set queues.rounds=2 --set demand.scale=3")
    assert done.status == 0 and "NOT settled" in done.out
    assert "has not settled in 2 rounds" in done.words and "Raise queues.rounds" in done.words


def test_a_period_that_is_too_short_for_its_cars_gets_warnings():
    short = bottleneck("07:25", "07:35", 1000, **{"demand.scale": 4, "queues.rounds": 60})
    with pytest.warns(UserWarning) as heard:
        fairride.assign(short)
    words = " ".join(str(warning.message) for warning in heard)
    assert "Start the period earlier" in words and "16 times its capacity" in words


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("assign town --set queues.early=1", "queues.early is '1', but it should be less than 1"),
        ("assign town --set queues.dispersion=0", "greater than 0"),
        ("assign town --set queues.step=0", "greater than 0"),
        ("assign town --set queues.step=1e-5", "raise queues.step"),
        ("assign town --set queues.step=5 --set demand.scale=1e5", "cars in one period"),
        ('assign town --set periods=[{desired_arrival="25:00"}]', "a time of day is written"),
        ('assign town --set periods=[{desired_arrival="8:00-7:00"}]', "an earlier and a later"),
        ("run rush --set platform.method=milp", "models neither time windows"),
        ("solve rush --certify", "the certificate is built on the congested MILP"),
        ("solve rush --write-model model.lp", "writes the congested MILP"),
        ("run carpool --set queues.step=5", "round trips cannot be matched with [queues]"),
        ("run rush --set demand.participation=1 --set rides.seats=2", "the limit is 2,000"),
    ],
)
def test_what_cannot_be_done_exits_2_with_the_cause(cli, words, cause):
    done = cli(words)
    assert (done.status, cause in done.words) == (2, True), done.words
