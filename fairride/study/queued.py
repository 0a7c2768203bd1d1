"""One period's rush hour with everyone driving alone, as ``assign`` gives it with [queues]."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fairride.inputs.load import Inputs
from fairride.model.columns import Figures
from fairride.network.queues.doubts import doubts
from fairride.network.queues.settling import RushHour
from fairride.optimizer.solution import Progress, silent
from fairride.study.rush import all_alone
from fairride.study.single import chosen_period, frame, records
from fairride.support.arrays import Columns, ratio
from fairride.support.shown import Shown, some

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Queued(Shown):
    """The queues that build and clear when everyone drives alone."""

    traffic: RushHour
    warnings: tuple[str, ...] = ()

    @property
    def summary(self) -> Figures:
        traffic, minutes = self.traffic, self.traffic.trip_min
        totals = "car_km", "car_hours", "queue_hours", "tolls_paid", "iterations", "settled"
        return {
            "mean_trip_min": float(minutes.mean()) if len(minutes) else 0.0,
            "longest_trip_min": float(minutes.max(initial=0.0)),
            **traffic.regret._asdict(),
            **{name: getattr(traffic, name) for name in totals},
        }

    @property
    def profile_minutes(self) -> list[float]:
        """The time of each entry of a link's ``profile``."""
        return [float(minute) for minute in self.traffic.loaded.profiles.clock]

    @property
    def links(self) -> "pd.DataFrame":
        """A row per link: its cars, their mean ``time``, and its ``profile``."""
        return frame(self._links()).assign(profile=list(self.traffic.loaded.profiles.minutes))

    @property
    def departures(self) -> "pd.DataFrame":
        """A row per step: the cars that leave in it, and their mean trip."""
        return frame(self.by_departure())

    def by_departure(self) -> Columns:
        traffic, clock = self.traffic, self.traffic.loaded.profiles.clock
        step = np.searchsorted(clock, traffic.plans.leaves_min, "right") - 1
        cars = np.bincount(step)
        mean = ratio(
            np.bincount(step, traffic.trip_min).astype(np.float64), cars.astype(np.float64)
        )
        return {"minute": clock[: len(cars)], "cars": cars, "trip_min": mean}

    def to_json(self) -> dict[str, Any]:
        return {
            **self.summary,
            "warnings": list(self.warnings),
            "profile_minutes": self.profile_minutes,
            "departures": records(self.by_departure()),
            "links": records(self._links() | {"profile": self.traffic.loaded.profiles.minutes}),
        }

    def _links(self) -> Columns:
        traffic, network = self.traffic, self.traffic.network
        roads = {"length_km": network.length_km, "carpool_only": network.carpool_only}
        return network.link_ends() | {"flow": traffic.flow, "time": traffic.times} | roads

    _holds = "summary", "links", "departures", "profile_minutes", "warnings", "plot()"

    def plot(self, chart: str = "map") -> "Figure":
        """Draw the ``map`` of the period's load as a Matplotlib figure."""
        from fairride.charts import catalogue

        return catalogue.draw(catalogue.of_roads(self.traffic.network, self.links), chart)

    def _facts(self) -> Mapping[str, object]:
        return some(self.summary, "mean_trip_min", "queue_hours", "route_gap", "settled")

    def _table(self) -> "pd.DataFrame":
        return self.departures


def queue_period(
    inputs: Inputs, period: int | None, seed: int, progress: Progress = silent
) -> Queued:
    number, warnings = chosen_period(inputs, period)
    traffic = all_alone(inputs.world, number, seed, progress)
    return Queued(traffic, (*warnings, *doubts(traffic)))
