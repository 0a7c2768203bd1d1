"""Yesterday's roads, for a market that quotes their times before today's traffic is known."""

from dataclasses import dataclass, replace
from functools import cached_property

from fairride.model.legs import Legs
from fairride.network.paths import fastest_legs
from fairride.network.queues.rush_hour import RushHour
from fairride.network.state import RoadState
from fairride.support.arrays import Columns, Floats


@dataclass(frozen=True, eq=False)
class PastFlows(RoadState):
    """The link flows of an earlier equilibrium, without its routes."""

    carpools: Floats

    @cached_property
    def times(self) -> Floats:
        return self.network.times(self.flow)

    @cached_property
    def legs(self) -> Legs:
        return fastest_legs(self.network, self.times)

    @cached_property
    def carpool_flow(self) -> Floats:
        return self.carpools

    @property
    def tolls_paid(self) -> float:
        solo, carpool = self.network.toll[[0, -1]]
        return float((self.flow - self.carpools) @ solo + self.carpools @ carpool)


def noted(driven: RoadState) -> Columns:
    """Return what ``quoted`` needs of a day's traffic."""
    if driven.forecast is not None:
        return {"profiles": driven.forecast.profiles.minutes}
    return {"flow": driven.flow, "carpool_flow": driven.carpool_flow}


def quoted(all_alone: RoadState, yesterday: Columns) -> RoadState:
    """Return the roads as ``noted`` yesterday, or on the first day with everyone alone.

    In queues, those who drive alone keep the routes and departures that they have when all do.
    """
    if "profiles" in yesterday:
        assert isinstance(all_alone, RushHour)
        profiles = all_alone.profiles._replace(minutes=yesterday["profiles"])
        return replace(all_alone, loaded=all_alone.loaded._replace(profiles=profiles))
    if "flow" not in yesterday:
        return all_alone
    return PastFlows(all_alone.network, yesterday["flow"], 0.0, 0, yesterday["carpool_flow"])
