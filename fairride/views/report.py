"""A run as one HTML page that needs no network."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from fairride.errors import InputError
from fairride.io.files import write_whole
from fairride.io.run_folder import Run
from fairride.io.scenario_writer import scenario_toml
from fairride.network.roads import Network
from fairride.study.inspection import Audit, audit_run
from fairride.views import phrases
from fairride.views.charts import distributions, maps, style
from fairride.views.charts.trends import by_day
from fairride.views.headlines import headlines

_MOST_AUDITED = 300_000
"""Tickets that the report re-derives. In a larger run it audits only the day that it shows."""


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    svg: Markup

    @classmethod
    def of(cls, name: str, title: str, figure: Figure) -> "Chart":
        return cls(name, title, Markup(style.as_svg(figure, name)))  # Matplotlib escapes its text.


def write_report(run: Run, day: int | None = None) -> Path:
    """Write ``report.html`` into the run folder. Maps and distributions are of one day."""
    run.folder_of(day)
    day, days, network = day or run.saved_days, run.days, run.inputs.world.network
    whole_run = days["participants"].sum() <= _MOST_AUDITED
    audit = audit_run(run, None if whole_run else day)
    today = days[days["day"] == day]
    busiest = today.sort_values("travelers", ascending=False, kind="stable").iloc[0]
    matches, links = run.table("matches", day), run.table("links", day)
    links = links[links["period"] == busiest["period"]]
    if len(links) != len(network.tail):
        raise InputError(
            "damaged: it does not list the network's links", run.folder_of(day) / "links.parquet"
        )
    with style.styled():
        charts = {"maps": _maps(network, links), "trends": _trends(days), **_rides(matches)}
    environment = Environment(
        loader=PackageLoader("fairride.views"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    environment.filters |= {
        "money": phrases.money_in(run.scenario.platform.currency),
        "km": phrases.km,
        "percent": phrases.percent,
        "counted": phrases.counted,
        "method": phrases.method,
    }
    page = environment.get_template("report.html").render(
        scenario=run.scenario,
        saved_days=run.saved_days,
        day=day,
        period=busiest["period_name"],
        tiles=_tiles(days, audit, run.scenario.platform.currency),
        findings=[row for row in headlines(run) if row[0] != "Audit"],
        warnings=run.warnings,
        laid_out=network.coordinates is None,
        unplaced=0
        if network.coordinates is None
        else int(np.isnan(network.coordinates).any(axis=1).sum()),
        audit=audit,
        whole_run=whole_run,
        core_empty=bool(today["core_empty"].any()),
        total=days.sum(numeric_only=True),
        periods=run.all_figures(),
        settings=scenario_toml(run.record["scenario"], commented=False),
        versions=run.record["versions"],
        **charts,
    )
    write_whole(run.path / "report.html", page)
    return run.path / "report.html"


def _tiles(days: pd.DataFrame, audit: Audit, currency: str) -> list[tuple[str, str, str]]:
    """The headline figures: value, meaning and mood."""
    total, count = days.sum(numeric_only=True), days["day"].nunique()
    riders = total["matched_travelers"] - total.get("shared_cars", total["matched_travelers"] / 2)
    stable = audit.stable and bool(days["stable"].all())
    commission, subsidy = (
        (days["commission"].max(), total["subsidy"]) if "commission" in days else (None, None)
    )
    rests_on = (
        phrases.stable(commission, subsidy, currency=currency).removeprefix("stable")
        if stable
        else ""
    )
    return [
        (phrases.change(total["car_km"], total["car_km_alone"]), "car-km against all alone", ""),
        (phrases.km(total["car_km_saved"] / count), "car-km saved a day", ""),
        (
            phrases.share(total["matched_travelers"], total["participants"]),
            "of bookings share a car",
            "",
        ),
        (
            phrases.money(total["paid"] / riders, currency) if riders else "no rides",
            "mean price",
            "",
        ),
        (
            "Stable" if stable else "Tables wrong" if audit.problems else "Unstable",
            f"{rests_on}, by the travelers' audit".lstrip(", "),
            "good" if stable else "bad",
        ),
    ]


def _maps(network: Network, links: pd.DataFrame) -> list[Chart]:
    places, flow = maps.node_places(network), links["flow"].to_numpy()
    change = maps.flow_change_map(network, places, flow, links["flow_alone"].to_numpy())
    return [
        Chart.of("flow-change", "Where traffic changes", change),
        Chart.of(
            "congestion", "Congestion with ride-sharing", maps.congestion_map(network, places, flow)
        ),
    ]


def _trends(periods: pd.DataFrame) -> list[Chart]:
    days = periods.groupby("day").sum(numeric_only=True)
    saved = {"car_km_saved": "saved"}
    if "lower_bound_km" in days:
        days["most_saved"] = days["car_km_alone"] - days["lower_bound_km"]
        saved["most_saved"] = "proven limit"
    wanted = {
        "saved": ("Car-km saved", "Car-km a day", saved),
        "bookings": (
            "Bookings",
            "Travelers a day",
            {"participants": "booked", "matched_travelers": "shared a car"},
        ),
        "surplus": (
            "Who gains",
            "Surplus (money a day)",
            {"passenger_surplus": "passengers", "driver_surplus": "drivers"},
        ),
        "objections": (
            "Who would walk away",
            "Travelers a day",
            {"travelers_blocking": "could do better", "travelers_losing": "would lose"},
        ),
    }
    return [
        Chart.of(name, title, by_day(days, series, unit))
        for name, (title, unit, series) in wanted.items()
    ]


def _rides(matches: pd.DataFrame) -> dict[str, list[Chart]]:
    if matches.empty:
        return {"distributions": [], "ranges": []}
    return {
        "distributions": [
            Chart.of(column.replace("_", "-"), title, distributions.distribution(matches, column))
            for column, (title, _) in distributions.DISTRIBUTIONS.items()
        ],
        "ranges": [
            Chart.of(
                "price-ranges",
                "Each passenger's trip in its driver's trip",
                distributions.price_ranges(matches),
            )
        ],
    }
