"""How far a linear function of the cars can move among the matchings that stay within a budget.

Each answer is the value of an LP over matchings with one side constraint. Pricing that constraint
leaves a plain matching problem, which the hub flow solves a hundred times faster than a general
solver, and any price gives a valid bound.
"""

import numpy as np

from fairride.arrays import Floats
from fairride.network.roads import UNITS_PER_KM
from fairride.optimizer.game import Game
from fairride.optimizer.market import Market
from fairride.optimizer.matching import Assignment, assign

_TRIES = 8
_CLOSE_ENOUGH = 0.02


class Budget:
    """The matchings whose cars, at ``km_per_car`` by pair of zones, and fees cost up to ``limit``.

    An infinite ``km_per_car`` forbids a pair of zones.
    """

    def __init__(self, market: Market, km_per_car: Floats, limit: float) -> None:
        self._market, self._km_per_car, self._limit = market, km_per_car, limit
        self._start, self._cars, self._spare = self._cheapest(km_per_car, None)

    def most(self, weights: Floats, guess: float) -> tuple[float, float]:
        """An upper bound on the sum of cars times ``weights``, and a guess for next time.

        The guess is at how many km one more unit of that sum costs at the budget's edge.
        """
        at_best = float((weights * self._cars).sum())
        if self._spare < 0:
            return at_best, guess
        # Two matchings, as (sum, km to spare): one within the budget and one beyond it.
        within, beyond = (at_best, self._spare), None
        bound, price, start = np.inf, guess, self._start
        for _ in range(_TRIES):
            start, cars, spare = self._cheapest(self._km_per_car - price * weights, start)
            reached = float((weights * cars).sum())
            if reached + spare / price < bound:
                bound, guess = reached + spare / price, price
            if spare >= 0:
                within = reached, spare
            else:
                beyond = reached, spare
            attained, price = within[0], min(price * 3, 1e4)
            if beyond is not None and beyond[0] > within[0]:
                price = max((within[1] - beyond[1]) / (beyond[0] - within[0]), 1e-3)
                attained += within[1] / price
            if bound - attained <= _CLOSE_ENOUGH * (bound - at_best):
                break
        return bound, guess

    def _cheapest(self, km: Floats, start: Assignment | None) -> tuple[Assignment, Floats, float]:
        """The best matching at some costs, its cars, and what it leaves of the budget."""
        market = self._market
        game = Game.of(market, np.rint(km * UNITS_PER_KM))
        assignment = assign(game, start)
        matching = assignment.matching(game)
        cars = market.cars(matching).astype(np.float64)
        spent = float((self._km_per_car[cars > 0] * cars[cars > 0]).sum())
        return assignment, cars, self._limit - spent - market.fee_km * matching.rides
