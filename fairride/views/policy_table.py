"""What a planner asks of a policy, as rows of words: without it, with it, and the change."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from fairride.views import phrases

HEADERS = "", "no policy", "policy", "change"
NOTE = (
    "No policy: the same bookings, with every lane open to all cars and no charge or subsidy. "
    "Carpools are all trips in shared cars. CO2 counts distance only."
)


def against_none(
    before: Mapping[str, Any], after: Mapping[str, Any], currency: str
) -> list[tuple[str, ...]]:
    """The two are rows of days.csv, or their sums."""
    rows: list[tuple[str, ...]] = []
    for (name, old, show), (_, new, _) in zip(
        *(_answers(f, currency) for f in (before, after)), strict=True
    ):
        cells = ["-" if math.isnan(value) else show(value) for value in (old, new, abs(new - old))]
        sign = "" if cells[2] in ("-", show(0.0)) else "+" if new > old else "-"
        rows.append((name, cells[0], cells[1], sign + cells[2]))
    return rows


def trip_minutes(figures: Mapping[str, Any], otherwise: float = math.nan) -> tuple[float, float]:
    """Those of a trip in a shared car, and of any other; ``otherwise`` where there is none."""
    hours, trips = figures["shared_hours"], figures["shared_trips"]
    other_hours, other_trips = figures["traveler_hours"] - hours, figures["travelers"] - trips
    return (
        60 * hours / trips if trips else otherwise,
        60 * other_hours / other_trips if other_trips else otherwise,
    )


def _answers(
    figures: Mapping[str, Any], currency: str
) -> list[tuple[str, float, Callable[[float], str]]]:
    hours, (shared, others) = figures["shared_hours"], trip_minutes(figures)
    riders = figures["matched_travelers"] - figures["shared_cars"]
    money, tenths = phrases.money_in(currency), "{:z,.1f}".format
    return [
        ("People who share", figures["matched_travelers"], "{:,.0f}".format),
        ("Car-km", figures["car_km"], tenths),
        ("CO2, kg", figures["co2_kg"], tenths),
        ("Hours in carpools", hours, tenths),
        ("  minutes a trip", shared, tenths),
        ("Hours of all others", figures["traveler_hours"] - hours, tenths),
        ("  minutes a trip", others, tenths),
        ("Revenue from tolls", figures["tolls_paid"], money),
        ("Revenue from parking", figures["parking_paid"], money),
        ("Treasury, after subsidies", figures.get("treasury", math.nan), money),
        ("Social cost", figures.get("social_cost", math.nan), money),
        ("Mean price of a seat", figures["paid"] / riders if riders else math.nan, money),
    ]
