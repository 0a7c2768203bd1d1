"""A platform that sends each passenger the nearest free driver, and charges by the km.

fairride solve commute --set platform.matcher=nearest_driver:nearest_driver

with this folder on PYTHONPATH. The rides of the scenario ``nearest`` were made with it.
"""

import pandas as pd

PRICE_PER_KM = 0.05
PLATFORMS_CUT = 0.15


def nearest_driver(bookings: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Serve the passengers in order of departure. A tie goes to the shorter detour."""
    leaves = bookings.set_index("id")["earliest_min"]
    pairs = pairs.assign(leaves=pairs["passenger"].map(leaves))
    taken, rides = set(), []
    for pair in pairs.sort_values(["leaves", "passenger", "pickup_km", "detour_km"]).itertuples():
        if not {pair.driver, pair.passenger} & taken:
            taken |= {pair.driver, pair.passenger}
            price = round(PRICE_PER_KM * pair.ride_km, 2)
            rides.append(
                (pair.driver, pair.passenger, price, round(price * (1 - PLATFORMS_CUT), 2))
            )
    return pd.DataFrame(rides, columns=["driver", "passenger", "price", "payout"])
