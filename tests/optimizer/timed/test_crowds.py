"""Crowds on few trips: the search by kind, and the duals that are settled without the LP."""

from dataclasses import replace

import numpy as np
import pytest
import ride_markets
from ride_markets import FUEL, random_timed
from ride_oracle import check_against_brute_force, solved_and_oracle

import fairride
from fairride.optimizer.solution import silent
from fairride.optimizer.timed import best_groups, pinned
from fairride.optimizer.timed.group_search import GroupSearch


@pytest.fixture
def crowd(monkeypatch):
    """Everyone may drive or ride, on one of three trips, and nobody is quite like another."""
    usual = ride_markets.random_people

    def people(rng, count, roles, most_seats, nodes):
        trips = usual(rng, 3, roles, most_seats, nodes)
        return [
            replace(trips[k % 3], departure=420 + int(minute), arrival=None, seats=most_seats)
            for k, minute in enumerate(rng.permutation(2 * count)[:count] % 60)
        ]

    monkeypatch.setattr(ride_markets, "random_people", people)
    return lambda seed, count: random_timed(seed, count, ("either",), 3, nodes=4)


@pytest.mark.parametrize("seed", [1, 2, 4, 7, 8, 11])
def test_at_any_surpluses_the_search_finds_what_trying_every_group_finds(crowd, seed):
    solved, oracle = solved_and_oracle(*crowd(seed, 10))
    game = solved.clearing.solution.optimum.game
    asked, ones = game.costs.classes, np.ones(10, np.int64)
    wishes = list(zip(asked.origin, asked.departure_min, strict=True))
    booked = solved.board.bookings
    classes = [wishes.index(who) for who in zip(booked.origin, booked.departure_min, strict=True)]
    game = game.split(np.array(classes), ones)
    search, rng = GroupSearch(game), np.random.default_rng(seed)
    for most in (0.3, 0.8, 1.2):
        surplus = np.rint(rng.uniform(0, most, 10) * game.costs.alone)
        due = oracle.excesses(surplus * FUEL / 1e9, 0)
        rides, excess = search.best(surplus, ones, 200, 1e3)
        found = {}
        for members, more in zip(rides.members.tolist(), excess * FUEL / 1e9, strict=True):
            group = frozenset(members) - {-1}
            found[group] = max(more, found.get(group, 0))
        assert found == pytest.approx({g: e for g, e in due.items() if e > 1e-6}, abs=1e-6)
        best = search.best(surplus, ones, 1, 0.0)[1].max(initial=0) * FUEL / 1e9
        assert best == pytest.approx(max(found.values(), default=0), abs=1e-6)
        some, _ = search.blocking(surplus, ones, 1e3, silent)
        assert bool(len(some)) == bool(found)
        for members in some.members.tolist():
            seated = [member for member in members if member >= 0]
            assert frozenset(seated) in found and len(set(seated)) == len(seated)


@pytest.fixture
def settled(monkeypatch):
    """Lets small markets settle their duals too, and lists how many each has settled."""
    counts = []

    def counting(*arguments):
        fractions, surplus = pinned.pinned(*arguments)
        counts.append(np.isfinite(surplus).sum())
        return fractions, surplus

    monkeypatch.setattr(best_groups, "pinned", counting)
    monkeypatch.setattr(pinned, "_CLASSES_PER_ROUND", 1)
    return counts


def test_settled_duals_keep_every_promise(crowd, settled):
    for seed in (1, 2, 4, 5):
        check_against_brute_force(*crowd(seed, 9))
    assert sum(settled) >= 9


@pytest.mark.parametrize("name", ["crowd", "commute"])
def test_settled_duals_give_the_prices_of_the_whole_lp(crowd, settled, monkeypatch, name):
    scenario = crowd(2, 60)[0] if name == "crowd" else name
    quick = fairride.solve(scenario)
    monkeypatch.setattr(pinned, "_LEAST_ROUNDS", 99)
    whole = fairride.solve(scenario)
    assert settled[0] > 20 and settled[-1] == 0
    assert quick.summary["gain_bound"] == pytest.approx(whole.summary["gain_bound"], abs=1e-6)
    assert quick.tickets["payment"].tolist() == pytest.approx(whole.tickets["payment"], abs=1e-5)


def test_a_run_says_first_that_a_very_large_market_can_be_slow(cli, monkeypatch):
    assert "can take far longer" not in cli("run friends --out few").words
    monkeypatch.setattr("fairride.optimizer.timed.timed_game.SURELY_QUICK_POOLED", 2)
    assert "3 participants are pooled in one period" in cli("run friends --out many").err
    assert "can take far longer" not in cli("run toy --set rides.flexibility=20 --out pairs").words
