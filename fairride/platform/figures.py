"""A cleared market as figures and tables, with zones and nodes under their labels."""

from dataclasses import asdict
from typing import Any

import numpy as np

from fairride.arrays import Columns, Floats, label_array, ratio
from fairride.bookings import ROLE_NAMES, Role
from fairride.network.equilibrium import Equilibrium
from fairride.network.roads import UNITS_PER_KM
from fairride.optimizer.solution import Solution
from fairride.platform.clearing import Clearing
from fairride.platform.ledger import Ledger
from fairride.platform.notices import Board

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
        "rounds": solution.rounds,
        "cycle": solution.cycle,
        "stability_cost_km": solution.stability_cost_km,
        "fee_cost_km": solution.fee_cost_km,
    }


def market_figures(clearing: Clearing) -> Figures:
    """The headline numbers of the plan as issued."""
    solution, count = clearing.solution, clearing.rides.count
    traffic, role = solution.traffic, solution.costs.classes.role
    below_zero = clearing.price, clearing.rides.driver_reservation
    negative = [int(count[money < -clearing.tolerance].sum()) for money in below_zero]
    return {
        **solving_figures(solution),
        "pricing": clearing.policy.pricing,
        "travelers": int(traffic.trips.sum()),
        "participants": int(solution.sizes.sum()),
        "passengers": int(solution.sizes[role == Role.PASSENGER].sum()),
        "drivers": int(solution.sizes[role == Role.DRIVER].sum()),
        "matched_travelers": int(traffic.rides.used(len(role)).sum()),
        "car_km": traffic.car_km,
        "car_km_priced": traffic.car_km_priced,
        "car_km_alone": solution.alone.car_km,
        "traveler_hours": traffic.traveler_hours,
        "traveler_hours_alone": solution.alone.car_hours,
        "relative_gap": traffic.equilibrium.relative_gap,
        "stable": clearing.stable,
        "max_violation": clearing.max_violation,
        "core_empty": solution.core_empty,
        "negative_prices": negative[0],
        "negative_reservations": negative[1],
    }


def planned_ledger(board: Board, reward: float) -> Figures:
    """The accounts if every ticket is used."""
    rewards = reward * int(board.bookings.booked.sum())
    return asdict(Ledger.settle(board.tickets, board.fee, rewards))


def match_table(clearing: Clearing) -> Columns:
    """A row per taken seat in the rides between classes, in money per ride."""
    traffic, classes, rides = (
        clearing.solution.traffic,
        clearing.solution.costs.classes,
        clearing.rides,
    )
    zones, cars = label_array(traffic.equilibrium.network.zones), traffic.rides
    passenger, driver = cars.members[cars.taken_seats], cars.driver[cars.taken_seats[0]]
    return {
        "passenger_origin": zones[classes.origin[passenger]],
        "passenger_destination": zones[classes.destination[passenger]],
        "driver_origin": zones[classes.origin[driver]],
        "driver_destination": zones[classes.destination[driver]],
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
    solution, costs = clearing.solution, clearing.solution.costs
    zones = label_array(solution.alone.network.zones)

    def money(units: Floats) -> Floats:
        return units / UNITS_PER_KM * clearing.policy.fuel_cost_per_km

    least, most = money(np.minimum(*solution.ends)), money(np.maximum(*solution.ends))
    return {
        "role": label_array(ROLE_NAMES)[costs.classes.role],
        "origin": zones[costs.classes.origin],
        "destination": zones[costs.classes.destination],
        "count": solution.sizes,
        "matched": solution.sizes - solution.left_alone,
        "cost_alone": money(costs.alone),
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
