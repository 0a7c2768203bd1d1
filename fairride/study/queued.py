"""One period's rush hour with everyone driving alone, as ``assign`` gives it with [queues]."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fairride.inputs.load import Inputs
from fairride.model.columns import Figures
from fairride.network.queues.doubts import doubts, unsettled
from fairride.network.queues.rush_hour import RushHour
from fairride.optimizer.solution import Progress, silent
from fairride.platform.figures import link_table
from fairride.sim.population import rush_hour
from fairride.study.single import chosen_period, frame, profile_column, records
from fairride.support.arrays import Columns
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
        traffic, minutes = self.traffic, self.traffic.trips[1]
        totals = "car_km", "car_hours", "queue_hours", "tolls_paid", "iterations", "settled"
        return {
            "mean_trip_min": traffic.mean_trip_min,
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
        return frame(self._links())

    @property
    def departures(self) -> "pd.DataFrame":
        """A row per step: the cars that leave in it, and their mean trip."""
        return frame(self.by_departure())

    def by_departure(self) -> Columns:
        """Up to the last step in which a car leaves."""
        steps = self.traffic.by_departure
        return {
            name: each[: len(np.trim_zeros(steps["cars"], "b"))] for name, each in steps.items()
        }

    def to_json(self) -> dict[str, Any]:
        return {
            **self.summary,
            "warnings": list(self.warnings),
            "profile_minutes": self.profile_minutes,
            "departures": records(self.by_departure()),
            "links": records(self._links()),
        }

    def _links(self) -> Columns:
        return link_table(self.traffic, timed=True) | profile_column(self.traffic)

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
    traffic = rush_hour(inputs.world, number, seed, progress)
    if not traffic.settled:
        warnings += (unsettled(*traffic.regret, f"in {traffic.iterations} rounds"),)
    return Queued(traffic, (*warnings, *doubts(traffic)))
