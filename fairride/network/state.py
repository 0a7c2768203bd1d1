"""What any model of traffic says of the roads."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

from fairride.model.legs import Forecast, Legs
from fairride.network.roads import Network
from fairride.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class RoadState(ABC):
    """The cars on each link, once they have chosen their routes."""

    network: Network
    flow: Floats
    relative_gap: float
    """The share of all route-choice cost that drivers would save on their fastest routes."""
    iterations: int

    @cached_property
    @abstractmethod
    def times(self) -> Floats:
        """The mean minutes on each link."""

    @cached_property
    @abstractmethod
    def legs(self) -> Legs:
        """The best routes from zone to zone."""

    @cached_property
    @abstractmethod
    def carpool_flow(self) -> Floats:
        """The part of ``flow`` that is of that kind."""

    @property
    @abstractmethod
    def tolls_paid(self) -> float: ...

    @property
    def car_km(self) -> float:
        return float((self.flow * self.network.length_km).sum())

    @property
    def car_hours(self) -> float:
        return float((self.flow * self.times).sum()) / 60

    @property
    def forecast(self) -> Forecast | None:
        """Where a link's time depends on the clock."""
        return None

    @property
    def stalled_gap(self) -> float | None:
        """The gap of an equilibrium that could not reach the one asked for."""
        return None
