"""The chart of a sweep: means with their intervals, and bookings by day."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fairride.charts import style

_MEASURES = {
    "car_km_saved": "Car-km saved (km a day)",
    "matched_travelers": "Matched travelers (a day)",
    "travelers_blocking": "Travelers who could do better (a day)",
}
_MOST_IN_LEGEND = 12
TITLE = "Means over seeds, with 95% confidence intervals"


def save_sweep_chart(
    keys: list[str], summary: pd.DataFrame, days: pd.DataFrame, file: Path
) -> None:
    with style.styled():
        figure = sweep_chart(keys, summary, days)
        figure.suptitle(TITLE)
        figure.savefig(file)


def sweep_chart(keys: list[str], summary: pd.DataFrame, days: pd.DataFrame) -> Figure:
    """The first key goes along the axis, and each combination of the others is a series."""
    first, others = keys[:1], keys[1:]
    figure = style.Chart((11, 7.5))
    *panels, trend = figure.subplots(2, 2).flat
    for axes, (measure, label) in zip(panels, _MEASURES.items(), strict=True):
        rows = summary[summary["measure"] == measure]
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
        axes.set(xlabel=first[0] if first else "", ylabel=label)
        axes.margins(x=0.05 if numeric else 0.3)
        axes.tick_params("x", labelrotation=0 if numeric or x.nunique() < 4 else 25)
    if others and _names(summary, others).nunique() <= _MOST_IN_LEGEND:
        panels[0].legend(title=", ".join(others), fontsize=9)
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
    return figure


def _names(table: pd.DataFrame, keys: list[str]) -> "pd.Series[str]":
    rows = table[keys].to_numpy(object)
    return pd.Series([", ".join(map(str, row)) or "all runs" for row in rows], table.index)
