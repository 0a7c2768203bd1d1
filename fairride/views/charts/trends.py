"""Charts of a run by day."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from fairride.views.charts import style

_DASHES = ("-", "--", ":")


def by_day(days: pd.DataFrame, series: Mapping[str, str], y_label: str) -> Figure:
    """A line per column, from a table with the day as its index. The lines differ by dash too."""
    figure, axes = style.new_chart("Day", y_label)
    for (column, label), colour, dash in zip(series.items(), style.PALETTE, _DASHES, strict=False):
        marker = "o" if len(days) <= 30 else ""
        axes.plot(
            days.index, days[column], dash, marker=marker, color=colour, label=label, clip_on=False
        )
    values = days[list(series)].to_numpy()
    axes.set_ylim(1.1 * min(values.min(), 0), 1.1 * max(values.max(), 0) or 1)
    axes.set_xlim(0.5, len(days) + 0.5)
    style.whole_days(axes)
    style.legend_above(axes)
    return figure
