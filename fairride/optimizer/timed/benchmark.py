"""The best plan at given travel times, and other people's rides measured against it."""

from dataclasses import dataclass, fields, replace

from fairride.network.state import RoadState
from fairride.network.traffic import Traffic
from fairride.optimizer.solution import Progress
from fairride.optimizer.timed.optimum import Optimum
from fairride.optimizer.timed.rounds import TimedSolution, optimum_of
from fairride.optimizer.timed.timed_game import TimedGame, TimedMarket


def best_plan(
    market: TimedMarket, roads: RoadState, progress: Progress, optimum: Optimum | None = None
) -> TimedSolution:
    """Match a market once, at the times of these roads, which its rides then do not change.

    ``optimum`` is that of this very game, if the caller has found it by a quicker way.
    """
    optimum = optimum or optimum_of(market, TimedGame.of(market, roads), roads, progress)
    rides = optimum.rides(None)
    return TimedSolution(
        plan=Traffic(market.trips, rides, roads),
        optimum=optimum,
        duals=optimum.ends(rides),
        two_sided=market.two_sided,
        home_traffic=market.home_traffic,
        alone=roads,
        method="fixed",
        reason="",
        issued="fixed",
        rounds=1,
    )


@dataclass(eq=False, kw_only=True)
class Benchmarked(TimedSolution):
    """Rides that the optimizer did not choose. The core is that of its own plan, ``best``."""

    best: TimedSolution

    @classmethod
    def of(
        cls, traffic: Traffic, best: TimedSolution, alone: RoadState, method: str, reason: str
    ) -> "Benchmarked":
        """``traffic`` has the rides between classes. ``method`` names who chose them."""
        shared = {field.name: getattr(best, field.name) for field in fields(best)}
        found = cls(**shared, best=best)
        named = replace(found, method=method, issued=method, reason=reason, notes=[])
        return replace(named, plan=traffic, alone=alone, fee_cost_km=None)

    @property
    def best_gain(self) -> float:
        return self.best.total_gain

    @property
    def shortfall(self) -> float:
        """It is negative where rides gain more than the bound by breaking windows or seats."""
        return self.best.total_gain + self.best.shortfall - self.total_gain

    @property
    def core_empty(self) -> bool:
        return self.best.core_empty
