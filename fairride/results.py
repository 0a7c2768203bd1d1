"""Results as the Python interface gives them: short in a console, a table in a notebook."""

from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fairride.auditing import inspection
from fairride.store import run_folder
from fairride.study import matrix, single
from fairride.study import sweep as sweeps
from fairride.support.errors import InputError

if TYPE_CHECKING:  # Matplotlib is slow to import.
    from matplotlib.figure import Figure

_ROWS_SHOWN = 10
_LONGEST_TEXT = 200


class Shown:
    """A short text form and an HTML one, from a few facts and the result's main table."""

    _holds: tuple[str, ...] = ()
    """The attributes that a reader should look at next."""

    def _facts(self) -> Mapping[str, object]:
        raise NotImplementedError

    def _table(self) -> pd.DataFrame | None:
        return None

    def __repr__(self) -> str:
        facts = ", ".join(f"{name}={_brief(value)}" for name, value in self._facts().items())
        return f"<{type(self).__name__}: {facts}>"

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        rows = "".join(
            f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(_brief(value))}</td></tr>"
            for name, value in self._facts().items()
        )
        table = self._table()
        body = "" if table is None else table.to_html(max_rows=_ROWS_SHOWN, max_cols=12)
        more = ", ".join(f"<code>.{name}</code>" for name in self._holds)
        return (
            f"<div><b>{type(self).__name__}</b><table>{rows}</table>{body}<p>See {more}.</p></div>"
        )


class Assigned(Shown, single.Assigned):
    """The user equilibrium with everyone driving alone."""

    _holds = "summary", "links", "warnings", "plot()"

    def plot(self, chart: str = "map") -> "Figure":
        """Draw the ``map`` of the congestion as a Matplotlib figure."""
        from fairride.charts import catalogue

        return catalogue.draw(catalogue.of_roads(self.equilibrium.network, self.links), chart)

    def _facts(self) -> Mapping[str, object]:
        return _some(self.summary, "car_km", "car_hours", "relative_gap")

    def _table(self) -> pd.DataFrame:
        return self.links


class Solved(Shown, single.Solved):
    """A period's matching and prices."""

    _holds = "summary", "rides", "stops", "tickets", "matches", "core", "links", "plot()"

    def plot(self, chart: str = "map") -> "Figure":
        """Draw one of the report's charts as a Matplotlib figure.

        Args:
            chart: ``map`` or ``change`` for the roads, or for the rides ``price``, ``ranges``,
                ``passenger_surplus``, ``driver_surplus`` or ``chi``.
        """
        from fairride.charts import catalogue

        roads = catalogue.of_roads(self.board.network, self.links)
        rides = catalogue.of_rides(self.matches, self.clearing.policy.currency)
        return catalogue.draw({**roads, **rides}, chart)

    def _facts(self) -> Mapping[str, object]:
        names = "participants", "matched_travelers", "car_km", "car_km_saved", "stable"
        return _some(self.summary, *names, "commission", "subsidy")

    def _table(self) -> pd.DataFrame:
        return self.matches


class Run(Shown, run_folder.Run):
    """A saved run, finished or not.

    Args:
        path: Its folder. One that is damaged, or of a newer format, raises InputError.
    """

    _holds = "days", "table(name, day)", "scenario", "warnings", "plot()"

    def plot(self, chart: str = "map", day: int | None = None, period: int = 1) -> "Figure":
        """Draw one of the report's charts as a Matplotlib figure.

        Args:
            chart: By day ``saved``, ``bookings``, ``surplus``, ``objections`` or ``commission``.
                For one period ``map``, ``change``, ``price``, ``ranges``, ``passenger_surplus``,
                ``driver_surplus`` or ``chi``.
            day: That period's day. By default the last.
            period: Which period of the day, counted from 1.
        """
        from fairride.charts import catalogue

        if period not in range(1, len(self.populations) + 1):
            raise InputError(f"there is no period {period!r}; the run has {len(self.populations)}")
        tables = (self.table(name, day) for name in ("links", "matches"))
        links, matches = (table[table["period"] == period] for table in tables)
        currency = self.scenario.platform.currency
        charts = {
            **catalogue.of_roads(self.inputs.world.during(period).network, links),
            **catalogue.of_rides(matches, currency),
            **catalogue.of_days(self.days, currency),
        }
        return catalogue.draw(charts, chart)

    def __repr__(self) -> str:
        return run_folder.Run.__repr__(self)

    def _facts(self) -> Mapping[str, object]:
        days = f"{self.saved_days} of {self.scenario.run.days}"
        return {"scenario": self.scenario.name, "days": days, "folder": str(self.path)}

    def _table(self) -> pd.DataFrame:
        names = "day period participants matched_travelers car_km_saved stable commission subsidy"
        return self.days.filter(names.split())


class Audit(Shown, inspection.Audit):
    """What an audit found. Counts add up over all days and periods that were audited."""

    _holds = "objections", "problems", "unchecked_why", "digest"

    def _facts(self) -> Mapping[str, object]:
        names = "travelers_stable", "commission", "subsidy", "records_true", "travelers_checked"
        found = {name: value for name in names if (value := getattr(self, name)) is not None}
        return found | {"problems": len(self.problems), "unchecked": len(self.unchecked)}

    def _table(self) -> pd.DataFrame | None:
        findings = [*self.problems, *self.objections]
        return pd.DataFrame({"finding": findings}) if findings else None


class Sweep(Shown, sweeps.Sweep):
    """The tables of a sweep. Each starts with the varied keys."""

    _holds = "runs", "summary", "days", "warnings", "plot()"

    def plot(self, chart: str = "means") -> "Figure":
        """Draw the ``means`` of sweep_means.png as a Matplotlib figure."""
        from fairride.charts import catalogue, sweep_means

        if self.days.empty:
            raise InputError(f"every run failed: {self.runs['error'].iloc[0]}")
        return catalogue.draw(
            {
                "means": (
                    sweep_means.TITLE,
                    lambda: sweep_means.sweep_chart(self.keys, self.summary, self.days),
                )
            },
            chart,
        )

    def _facts(self) -> Mapping[str, object]:
        failed = int((self.runs["status"] != "ok").sum())
        return {"keys": " × ".join(self.keys), "runs": len(self.runs), "failed": failed}

    def _table(self) -> pd.DataFrame:
        return self.runs


class GameCore(Shown, matrix.GameCore):
    """An optimal matching, and the stable ways to share its profit."""

    _holds = "matches", "passengers", "drivers"

    def _facts(self) -> Mapping[str, object]:
        return {"total_profit": self.total_profit, "pairs": int(self.matches["count"].sum())}

    def _table(self) -> pd.DataFrame:
        return self.matches


def _some(figures: Mapping[str, Any], *names: str) -> dict[str, object]:
    return {name: figures[name] for name in names if name in figures}


def _brief(value: object) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if abs(float(value)) >= 1e5 else f"{value:.5g}"
    text = str(value)
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"
