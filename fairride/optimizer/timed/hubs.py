"""Where no window binds and time costs nothing, the paper's game and its hub flow serve."""

from dataclasses import dataclass

import numpy as np

from fairride.arrays import Floats
from fairride.optimizer.core import core_by_paths, most_to_gain
from fairride.optimizer.game import Game
from fairride.optimizer.market import Market
from fairride.optimizer.matching import Assignment, assign
from fairride.optimizer.solution import Holdings
from fairride.optimizer.timed.game import TimedGame
from fairride.rides import RideList


@dataclass(frozen=True, eq=False)
class BestByHubs:
    """The market's classes must be those of the game: one for each role and trip."""

    game: TimedGame
    _market: Market
    _hub_game: Game
    _assignment: Assignment

    patience = 3

    @classmethod
    def of(cls, game: TimedGame, market: Market, start: Assignment | None = None) -> "BestByHubs":
        hub_game = Game.of(market, game.costs.lengths)
        return cls(game, market, hub_game, assign(hub_game, start))

    def again(self, game: TimedGame) -> "BestByHubs":
        return BestByHubs.of(game, self._market, self._assignment)

    @property
    def bound(self) -> float:
        return self.game.total_gain(self.rides(None))

    def rides(self, earlier: RideList | None) -> RideList:
        return self._market.rides(self._assignment.matching(self._hub_game))

    def ends(self, rides: RideList) -> tuple[Floats, Floats]:
        return core_by_paths(self._hub_game, self._assignment.matching(self._hub_game)).ends

    def most_to_gain(self, held: Holdings) -> float:
        least = held.least(len(self.game.travelers.size))
        passengers, drivers = np.split(least, [len(self._market.passengers)])
        return most_to_gain(self._hub_game, passengers, drivers)
