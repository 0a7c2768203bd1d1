"""Checking the saved matches and core tables, and that prices follow the scenario's rule."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fairride.auditing.contributions import shapley_values
from fairride.auditing.core_ends import Claim, is_end
from fairride.auditing.differences import columns, differ
from fairride.auditing.saved_tickets import SavedTickets
from fairride.auditing.surpluses import TOWARDS_DRIVERS, price_range
from fairride.model.bookings import ROLE_NAMES
from fairride.model.columns import of_model
from fairride.support.arrays import Floats, Ints, ratio, total_by

_CLASSES = ["passenger_origin", "passenger_destination", "driver_origin", "driver_destination"]


def check_prices(
    tickets: SavedTickets, matches: pd.DataFrame, core: pd.DataFrame, *, core_empty: bool
) -> Iterator[str]:
    """An empty core has no ends to check; the tickets then fail the audit in any case."""
    issued = tickets.issued
    riders = issued.rides.members[issued.rides.taken_seats]
    drivers = issued.driver[riders]
    row = _rows(tickets, matches, riders, drivers)
    if (row < 0).any() or (np.bincount(row, minlength=len(matches)) != matches["count"]).any():
        yield "matches: its pairs of classes and their counts are not those of the tickets"
        return
    rides, tolerance = matches.iloc[row], tickets.examination.tolerance
    dues = [_sums(tickets, riders, drivers), _by_rule(tickets, rides, riders)]
    if tickets.timed:
        dues.append(price_range(tickets, core, riders))
    for due in dues:
        for fault in columns(
            rides, due, tolerance, lambda k: f"the ride of {tickets.who(riders[k])}"
        ):
            yield f"matches: {fault}"
    if tickets.timed:
        return
    faults, are_ends = _core(tickets, core, rides, riders, drivers)
    yield from (f"core: {fault}" for fault in faults)
    for name, is_an_end in are_ends.items():
        if not is_an_end and not core_empty:
            yield f"core: the {name} of the matches, with its surpluses here, is not an end of it"
    if core_empty and are_ends and all(are_ends.values()):
        yield "days.csv: core_empty is True, but the tables hold both ends of a core"


def _rows(tickets: SavedTickets, matches: pd.DataFrame, riders: Ints, drivers: Ints) -> Ints:
    """Each passenger's row of the matches, or -1."""
    zones, trips = pd.Index(tickets.network.zones), _trips(tickets)
    listed = [zones.get_indexer(pd.Index(matches[end])) for end in _CLASSES]
    held = [*trips[:, riders], *trips[:, drivers]]
    if tickets.timed:
        # A row stands for one seat in ``count`` cars, which are numbered on from its ``ride``.
        first_car, member_of = matches["ride"].to_numpy(np.int64), tickets.numbers("class")
        ride, seat = tickets.issued.rides.taken_seats
        kinds = np.append(np.unique(first_car), -1)
        listed += [first_car, matches.groupby("ride").cumcount().to_numpy() + 1]
        listed += [
            matches[f"{role}_class"].to_numpy(np.float64) for role in ("passenger", "driver")
        ]
        held += [kinds[np.searchsorted(kinds[:-1], ride + 1, "right") - 1], seat]
        held += [member_of[riders], member_of[drivers]]
    index = pd.MultiIndex.from_arrays(listed)
    found = index.get_indexer(pd.MultiIndex.from_arrays(held)) if index.is_unique else ~riders
    return np.asarray(found, np.int64)


def _trips(tickets: SavedTickets) -> Ints:
    return np.stack([tickets.bookings.origin, tickets.bookings.destination])


def _sums(tickets: SavedTickets, riders: Ints, drivers: Ints) -> dict[str, Floats]:
    examination, issued = tickets.examination, tickets.issued
    surplus, alone = examination.surplus_under(issued), examination.costs.alone
    saving = surplus + issued.payment
    profit = total_by(issued.ride, saving)[riders] - tickets.terms.fee
    return {
        "price": issued.price[riders],
        "payout": issued.payout[riders],
        "passenger_surplus": surplus[riders],
        "driver_surplus": surplus[drivers],
        "profit": profit,
        "passenger_reservation": saving[riders],
        "driver_reservation": -saving[drivers],
        "trip_cost": alone[drivers] - saving[drivers],
    }


def _by_rule(tickets: SavedTickets, rides: pd.DataFrame, riders: Ints) -> dict[str, Floats]:
    """What follows from the other columns. Nothing is known of a rule of the user's own."""
    terms, issued = tickets.terms, tickets.issued
    ride = {name: rides[name].to_numpy(np.float64) for name in rides.columns.drop(_CLASSES)}
    low, high, own = ride["lowest_price"], ride["highest_price"], ride["passenger_reservation"]
    car = issued.ride[riders]
    members, burnt = issued.rides.passengers[car] + 1, tickets.examination.costs.fuel_burnt(issued)
    trip_fuel, own_fuel = burnt[issued.driver[riders]], burnt[riders]
    tariff = 0.5 if terms.price_per_km is None else terms.price_per_km / terms.fuel_cost_per_km
    due: dict[str, Any] = {
        "psi": ratio(ride["passenger_surplus"], ride["profit"]),
        "chi": ratio(ride["price"], ride["trip_cost"]),
        "ride_km": own_fuel / terms.fuel_cost_per_km,
        "detour_km": (trip_fuel - own_fuel) / terms.fuel_cost_per_km,
        "passengers": members - 1.0,
    }
    prices = {
        "fair": (low + high) / 2,
        "passenger-optimal": low,
        "driver-optimal": high,
        "equal-surplus": own - ride["profit"] / members,
        "equal-cost": (trip_fuel + terms.fee) / members,
        "per-km": own_fuel * tariff,
        "vcg": low,
    }
    if tickets.rule == "shapley":
        gains = ride["profit"][issued.rides.taken_seats[1] == 1]
        prices["shapley"] = own - shapley_values(tickets.examination, issued.rides, gains)
    if tickets.rule in prices:
        due["price"] = prices[tickets.rule]
        # With windows, a point of the core fixes the driver's surplus, which is checked by class.
        if not (tickets.timed and tickets.rule in TOWARDS_DRIVERS):
            fares = high if tickets.rule == "vcg" else due["price"]
            due["payout"] = total_by(car, fares) - terms.fee
    return of_model("matches", due, tickets.timed)


def _core(
    tickets: SavedTickets, core: pd.DataFrame, rides: pd.DataFrame, riders: Ints, drivers: Ints
) -> tuple[list[str], dict[str, bool]]:
    """The table's faults, and whether each of the matches' two prices is an end of the core."""
    examination, zones = tickets.examination, len(tickets.network.zones)
    fuel = examination.costs.fuel[0, 0]
    # The table lists passengers' classes and then drivers', each by origin and destination.
    trips = _trips(tickets)
    keys = (tickets.bookings.role * zones + trips[0]) * zones + trips[1]
    classes, count = np.unique(keys[tickets.in_book], return_counts=True)
    if len(core) != len(classes):
        return ["its classes are not those of the bookings"], {}
    is_driver, origin, destination = np.unravel_index(classes, (2, zones, zones))
    p, d = np.searchsorted(classes, keys[riders]), np.searchsorted(classes, keys[drivers])
    matched = np.bincount(np.append(p, d), minlength=len(classes))
    least, most = (core[name].to_numpy(np.float64) for name in ("surplus_min", "surplus_max"))
    alone = fuel[origin, destination]
    due = {
        "count": count,
        "matched": matched,
        "cost_alone": alone,
        "surplus_fair": (least + most) / 2,
    }
    faults = list(columns(core, due, examination.tolerance, lambda k: f"the class in row {k + 1}"))
    labels = np.array(tickets.network.zones, object)
    named = np.array(ROLE_NAMES, object)[is_driver], labels[origin], labels[destination]
    if (core[["role", "origin", "destination"]].to_numpy(object) != np.column_stack(named)).any():
        faults.append("its roles and trips are not those of the bookings")
    are_ends = {}
    split = int((is_driver == 0).sum())

    def claim(of_drivers: bool, surplus: Floats) -> Claim:
        side = slice(split, None) if of_drivers else slice(split)
        anchor, far = (destination, origin) if of_drivers else (origin, destination)
        worth = (alone - tickets.terms.fee) * of_drivers
        seats = d - split if of_drivers else p
        return Claim(
            anchor[side], far[side], worth[side], surplus[side], (count > matched)[side], seats
        )

    for name, drivers_low, u, v in (
        ("lowest_price", True, most, least),
        ("highest_price", False, least, most),
    ):
        sums = (alone[p] - u[p], rides[name]), (u[p] + v[d], rides["profit"])
        ends = claim(drivers_low, least), claim(not drivers_low, most)
        adds_up = not any(differ(*pair, examination.tolerance).any() for pair in sums)
        are_ends[name] = adds_up and is_end(fuel, *ends, examination.tolerance)
    return faults, are_ends
