"""A cleared market as figures and tables, with zones and nodes under their labels."""

from dataclasses import asdict
from typing import Any

import numpy as np

from fairride.arrays import Columns, Floats, label_array, ratio
from fairride.network.equilibrium import Equilibrium
from fairride.network.roads import UNITS_PER_KM
from fairride.optimizer.solve import Solution
from fairride.platform.clearing import Clearing
from fairride.platform.ledger import Ledger

Figures = dict[str, Any]
"""Numbers, truth values and text, by name: a row of days.csv or a JSON object."""


def solving_figures(solution: Solution) -> Figures:
    """How the plan was found, and what is known of how good it is."""
    return {
        "method": solution.method,
        "method_reason": solution.reason,
        "issued": solution.issued,
        "lower_bound_km": solution.lower_bound_km,
        "optimality_gap": solution.optimality_gap,
        "milp_proven": solution.milp.proven_optimal if solution.milp else None,
        "clock_dependent": solution.clock_dependent,
        "rounds": len(solution.iteration.rounds),
        "cycle": solution.iteration.cycle,
        "stability_cost_km": solution.stability_cost_km,
        "fee_cost_km": solution.fee_cost_km,
    }


def market_figures(clearing: Clearing) -> Figures:
    """The headline numbers of the plan as issued."""
    solution, count = clearing.solution, clearing.rides.count
    plan, market = solution.plan, solution.plan.market
    passengers, drivers = int(market.passengers.count.sum()), int(market.drivers.count.sum())
    below_zero = clearing.price, clearing.rides.driver_reservation
    negative = [int(count[money < -clearing.tolerance].sum()) for money in below_zero]
    return {
        **solving_figures(solution),
        "pricing": clearing.policy.pricing,
        "travelers": int(market.trips.sum()),
        "participants": passengers + drivers,
        "passengers": passengers,
        "drivers": drivers,
        "matched_travelers": 2 * plan.matching.rides,
        "car_km": plan.car_km,
        "car_km_priced": plan.car_km_priced,
        "car_km_alone": solution.alone.car_km,
        "traveler_hours": plan.traveler_hours,
        "traveler_hours_alone": solution.alone.car_hours,
        "relative_gap": plan.equilibrium.relative_gap,
        "stable": clearing.stable,
        "max_violation": clearing.max_violation,
        "core_empty": not plan.can_be_stable,
        "negative_prices": negative[0],
        "negative_reservations": negative[1],
    }


def planned_ledger(clearing: Clearing) -> Figures:
    """The accounts if every ticket is used."""
    market, policy = clearing.solution.plan.market, clearing.policy
    bookings = int(market.passengers.count.sum() + market.drivers.count.sum())
    amounts = [np.repeat(each, clearing.rides.count) for each in (clearing.price, clearing.payout)]
    return asdict(Ledger.settle(amounts[0], amounts[1], policy.fee, policy.reward * bookings))


def match_table(clearing: Clearing) -> Columns:
    """A row per pair of matched classes, in money per ride."""
    plan, rides = clearing.solution.plan, clearing.rides
    zones = label_array(plan.market.network.zones)
    a, i, j, b = plan.market.stops(plan.matching)
    return {
        "passenger_origin": zones[i],
        "passenger_destination": zones[j],
        "driver_origin": zones[a],
        "driver_destination": zones[b],
        "count": rides.count,
        "profit": rides.profit,
        "price": clearing.price,
        "payout": clearing.payout,
        "passenger_surplus": clearing.passenger_surplus,
        "driver_surplus": clearing.driver_surplus,
        "passenger_reservation": rides.passenger_cost,
        "driver_reservation": rides.driver_reservation,
        "lowest_price": rides.lowest_price,
        "highest_price": rides.highest_price,
        "trip_cost": rides.trip_cost,
        "ride_km": rides.ride_km,
        "detour_km": (rides.trip_cost - rides.passenger_cost) / clearing.policy.fuel_cost_per_km,
        "psi": ratio(clearing.passenger_surplus, rides.profit),
        "chi": ratio(clearing.price, rides.trip_cost),
    }


def core_table(clearing: Clearing) -> Columns:
    """A row per class, with its surplus at the core's two ends and halfway between."""
    plan, core = clearing.solution.plan, clearing.solution.core
    riders, drivers = plan.market.passengers, plan.market.drivers
    zones = label_array(plan.market.network.zones)
    origin = np.append(riders.origin, drivers.origin)
    destination = np.append(riders.destination, drivers.destination)

    def money(*parts: Floats) -> Floats:
        return np.concatenate(parts) / UNITS_PER_KM * clearing.policy.fuel_cost_per_km

    least = money(core.passenger_min, core.driver_min)
    most = money(core.passenger_max, core.driver_max)
    alone = np.append(
        plan.game.passengers.alone(plan.matching.passenger, plan.matching.count),
        plan.game.drivers.alone(plan.matching.driver, plan.matching.count),
    )
    count = np.append(riders.count, drivers.count)
    return {
        "role": np.repeat(label_array(["passenger", "driver"])[:2], [len(riders), len(drivers)]),
        "origin": zones[origin],
        "destination": zones[destination],
        "count": count,
        "matched": count - alone,
        "cost_alone": money(plan.equilibrium.lengths[origin, destination]),
        "surplus_min": least,
        "surplus_fair": (least + most) / 2,
        "surplus_max": most,
    }


def link_table(traffic: Equilibrium, **others: Equilibrium) -> Columns:
    """A row per link. Each further equilibrium adds ``flow_NAME`` and ``time_NAME``."""
    columns = traffic.network.link_ends() | {"flow": traffic.flow, "time": traffic.times}
    for name, other in others.items():
        columns |= {f"flow_{name}": other.flow, f"time_{name}": other.times}
    return columns | {"length_km": traffic.network.length_km}
