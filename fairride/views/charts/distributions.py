"""Charts of the rides: the paper's Figures 4 to 7, and the stable range of each price."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fairride.views.charts import style
from fairride.views.phrases import trip

DISTRIBUTIONS = {
    "passenger_surplus": ("Passenger surplus", "Surplus (money per ride)"),
    "driver_surplus": ("Driver surplus", "Surplus (money per ride)"),
    "price": ("Price", "Price (money per ride)"),
    "chi": ("Passenger's share of the trip's cost", "Price as a share of the driver's fuel (%)"),
}
"""By column, in the paper's order: the title and the axis."""


def distribution(matches: pd.DataFrame, column: str) -> Figure:
    known = matches[matches[column].notna()]
    values = known[column].to_numpy() * (100 if column == "chi" else 1)
    # A row is a passenger's, so a driver stands in as many rows as they have passengers.
    count = known["count"] / (known.get("passengers", 1) if column == "driver_surplus" else 1)
    weights = 100 * count.to_numpy() / max(count.sum(), 1)
    figure, axes = style.new_chart(DISTRIBUTIONS[column][1], "Rides (%)")
    if len(values):
        # A few extreme rides would squeeze the rest into one bar, so the end bars hold them.
        low, high = np.quantile(values, [0.002, 0.998], weights=weights, method="inverted_cdf")
        span = min(low, 0.0), max(high, 100.0 if column == "chi" else low + 1e-3)
        if outside := int(known["count"][~np.isclose(values, values.clip(*span))].sum()):
            axes.set_title(
                f"end bars include {outside:,} rides beyond them",
                loc="right",
                size=9,
                color=style.GREY,
            )
        axes.hist(
            values.clip(*span), 25, range=span, weights=weights, color=style.BLUE, edgecolor="white"
        )
        mean = float(np.average(values, weights=weights))
        axes.axvline(mean, color=style.VERMILION, linestyle="--", label=f"mean {mean:,.3g}")
        style.legend_above(axes)
    return figure


def price_ranges(matches: pd.DataFrame, most: int = 14) -> Figure:
    """The rides with the widest ranges, and then the commonest."""
    rides = matches.assign(width=(matches["highest_price"] - matches["lowest_price"]).round(9))
    widest = rides.sort_values(["width", "count"], ascending=False).head(most // 2)
    commonest = rides.drop(widest.index).nlargest(most - len(widest), "count")
    shown = pd.concat([widest, commonest]).sort_values("price")
    figure, axes = style.new_chart("Price (money per ride)", "", 1.5 + 0.34 * len(shown), 11)
    place, low, high = np.arange(len(shown)), shown["lowest_price"], shown["highest_price"]
    axes.hlines(place, low, high, style.SKY, linewidth=9, label="stable range")
    axes.plot(
        shown["passenger_reservation"],
        place,
        "|",
        color=style.GREY,
        ms=12,
        mew=2,
        label="passenger's cost alone",
    )
    axes.plot((low + high) / 2, place, "o", color=style.INK, label="fair price")
    if not np.allclose(shown["price"], (low + high) / 2):
        axes.plot(shown["price"], place, "D", color=style.VERMILION, label="price charged")
    names = [
        f"{trip(r['passenger_origin'], r['passenger_destination'])} in "
        f"{trip(r['driver_origin'], r['driver_destination'])} (×{r['count']:,})"
        for r in shown.to_dict("records")
    ]
    axes.set_yticks(place, [name if len(name) < 80 else name[:78] + "…" for name in names], size=10)
    axes.set_ylim(-0.7, len(shown) - 0.3)
    style.legend_above(axes, 4)
    return figure


def save_paper_figures(matches: pd.DataFrame, folder: Path) -> None:
    with style.styled():
        for number, (column, (title, _)) in enumerate(DISTRIBUTIONS.items(), 4):
            figure = distribution(matches, column)
            figure.suptitle(f"Figure {number}. {title}, 20% participation", size=11, weight="bold")
            figure.savefig(folder / f"figure-{number}.png")
