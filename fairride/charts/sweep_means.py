"""The chart of a sweep: means with their intervals, and bookings by day."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fairride.charts import style
from fairride.model.columns import COLUMNS

_LABELS = {column.name: f"{column.name} ({column.unit})" for column in COLUMNS["days.csv"][1]} | {
    "car_km_saved": "Car-km saved (km a day)",
    "matched_travelers": "Matched travelers (a day)",
    "travelers_blocking": "Travelers who could do better (a day)",
    "tolls_paid": "Tolls paid (a day)",
    "parking_paid": "Parking paid (a day)",
}
_MOST_IN_LEGEND = 12
_TITLE = "Means over seeds, with 95% confidence intervals"


def sweep_chart(keys: list[str], means: pd.DataFrame, days: pd.DataFrame | None) -> Figure:
    """A panel for each measure, and one for the bookings of ``days`` if they change by day."""
    changing = days is not None and days["day"].max() > 1 and days["participants"].nunique() > 1
    count = means["measure"].nunique() + changing
    across = count if count <= 3 else 2 if count == 4 else 3
    down = -(-count // across)
    with style.styled():
        figure = style.Chart((max(5 * across, 7), 3.6 * down + 0.6))
        panels = [figure.add_subplot(down, across, k + 1) for k in range(count)]
        _means(panels, keys, means)
        if changing and days is not None:
            _bookings(panels[-1], keys, days)
        figure.suptitle(_TITLE, size=12, weight="bold")
    return figure


def _means(panels: list[Axes], keys: list[str], summary: pd.DataFrame) -> None:
    """The first key goes along the axis, and each combination of the others is a series."""
    first, others = keys[:1], keys[1:]
    for axes, (measure, rows) in zip(panels, summary.groupby("measure", sort=False), strict=False):
        x = rows[first[0]] if first else _names(rows, first)
        numeric = x.dtype.kind in "if" and np.isfinite(x).all()
        for k, (name, part) in enumerate(rows.groupby(_names(rows, others), sort=False)):
            part = part.sort_values(first) if numeric else part
            axes.errorbar(
                x[part.index] if numeric else x[part.index].astype(str),
                part["mean"],
                np.nan_to_num(part["ci_high"] - part["mean"]),
                fmt="osD^v"[k % 5] + ("-" if numeric else ""),
                color=style.PALETTE[k % len(style.PALETTE)],
                capsize=4,
                label=str(name),
            )
        axes.set(xlabel=first[0] if first else "", ylabel=_LABELS[str(measure)])
        axes.margins(x=0.05 if numeric else 0.3)
        axes.tick_params("x", labelrotation=0 if numeric or x.nunique() < 4 else 25)
    if others and _names(summary, others).nunique() <= _MOST_IN_LEGEND:
        panels[0].legend(title=", ".join(others), fontsize=9)


def _bookings(trend: Axes, keys: list[str], days: pd.DataFrame) -> None:
    for k, (name, part) in enumerate(days.groupby(_names(days, keys), sort=False)):
        mean = part.groupby("day")["participants"].mean()
        colour, dash = style.PALETTE[k % len(style.PALETTE)], ("-", "--", ":")[k % 3]
        trend.plot(
            mean.index,
            mean,
            dash,
            marker="o" if len(mean) < 15 else "",
            color=colour,
            label=str(name),
        )
    trend.set(
        xlabel="Day", ylabel="Bookings (mean over seeds)", ylim=(0, 1.1 * trend.get_ylim()[1])
    )
    style.whole_days(trend)
    if len(trend.lines) <= _MOST_IN_LEGEND:
        trend.legend(fontsize=9, ncols=2)


def _names(table: pd.DataFrame, keys: list[str]) -> "pd.Series[str]":
    rows = table[keys].to_numpy(object)
    return pd.Series([", ".join(map(str, row)) or "all runs" for row in rows], table.index)
