"""Asking a matching algorithm of the user's own, and checking its answer."""

import inspect
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fairride.model.bookings import ROLE_NAMES
from fairride.model.given_rides import GivenRides
from fairride.model.rides import RideList
from fairride.network.roads import UNITS_PER_KM
from fairride.support.arrays import Floats, label_array
from fairride.support.errors import InputError
from fairride.support.registry import Registry, in_words
from fairride.support.shown import frame

if TYPE_CHECKING:
    import pandas as pd

    from fairride.platform.markets.judging import Quote

Matcher = Callable[["pd.DataFrame", "pd.DataFrame"], "pd.DataFrame"]
"""From the bookings and every feasible pair to a table of rides, with a row for each passenger."""

MATCHERS: Registry[Matcher] = Registry(
    "platform.matcher",
    "matcher",
    "a function of the bookings and the pairs",
    {},
    check=lambda matcher: inspect.signature(matcher).bind(None, None),
)


def ask(name: str, quote: "Quote", ids: Sequence[str], when: str) -> GivenRides:
    """Return a matcher's rides. Raises InputError, with its name and ``when`` it was asked."""
    matcher, source = MATCHERS.find(name), f"the matcher {name}, {when}"
    tables = _bookings(quote, ids), _pairs(quote, ids)
    try:
        return _as_given(matcher(*tables), source)
    except Exception as error:
        raise InputError(f"{source}, failed: {in_words(error, matcher)}") from error


def _bookings(quote: "Quote", ids: Sequence[str]) -> "pd.DataFrame":
    asked, costs = quote.bookings, quote.game.costs
    zones, way = label_array(quote.roads.network.zones), costs.ways[0]
    columns = {
        "id": label_array(ids)[:-1],
        "role": label_array(ROLE_NAMES)[asked.role],
        "origin": zones[asked.origin],
        "destination": zones[asked.destination],
        "departure_min": asked.departure_min,
        "arrival_min": asked.arrival_min,
        "earliest_min": way.windows[0],
        "latest_min": way.windows[1],
        "value_of_time": asked.value_of_time,
        "seats": asked.seats,
        "km": costs.direct / UNITS_PER_KM,
        "cost_alone": quote.place.policy.money(costs.alone),
    }
    return frame({name: column[asked.booked] for name, column in columns.items()})


def _pairs(quote: "Quote", ids: Sequence[str]) -> "pd.DataFrame":
    driver, passenger, gain = quote.pairs(-np.inf, "a matcher")
    costs, money, labels = quote.game.costs, quote.place.policy.money, label_array(ids)
    rides = RideList.pairs(driver, passenger, quote.bookings)
    saving = costs.savings(rides)
    return frame(
        {
            "driver": labels[driver],
            "passenger": labels[passenger],
            "gain": money(gain),
            "detour_km": (costs.driven(rides) - costs.direct[driver]) / UNITS_PER_KM,
            "lowest_price": money(costs.fee - saving[:, 0]),
            "highest_price": money(saving[:, 1]),
            "pickup_km": costs.ways[0].along(rides).lengths[:, 0] / UNITS_PER_KM,
            "ride_km": costs.direct[passenger] / UNITS_PER_KM,
        }
    )


def _as_given(table: Any, source: str) -> GivenRides:
    import pandas as pd

    if not isinstance(table, pd.DataFrame):
        raise InputError(f"it must return a DataFrame, not {type(table).__name__}")
    lacking = [name for name in ("driver", "passenger", "price") if name not in table]
    if lacking and len(table):
        raise InputError(f"its table lacks the column {', '.join(lacking)}")
    table = table.reindex(columns=["driver", "passenger", "price", "payout", "pickup", "drop_off"])
    price, payout = (
        table[name].to_numpy(np.float64, na_value=np.nan) for name in ("price", "payout")
    )
    for row in np.flatnonzero(~np.isfinite(price) | np.isinf(payout))[:1]:
        raise InputError(f"the price or payout of {table['passenger'].iloc[row]} is not finite")
    every = np.zeros(len(table), np.int64)
    return GivenRides(
        source=source,
        line=np.arange(len(table)) + 2,
        driver=tuple(map(str, table["driver"])),
        passenger=tuple(map(str, table["passenger"])),
        price=price,
        payout=payout,
        pickup_min=_minutes(table["pickup"]),
        drop_off_min=_minutes(table["drop_off"]),
        day=every,
        period=every,
    )


def _minutes(times: "pd.Series[Any]") -> Floats:
    """Read minutes after midnight, or times such as ``07:30``."""
    import pandas as pd

    if pd.api.types.is_numeric_dtype(times):
        return times.to_numpy(np.float64, na_value=np.nan)
    clock = pd.to_datetime(times.map(str, na_action="ignore"), format="mixed")
    return np.asarray((clock - clock.dt.normalize()).dt.total_seconds() / 60, np.float64)
