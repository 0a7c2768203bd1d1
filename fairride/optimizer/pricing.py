"""Pricing rules: who pays what for each ride of a given matching."""

import importlib
import inspect
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from fairride.arrays import Floats, Ints
from fairride.errors import InputError


@dataclass(frozen=True, eq=False)
class Rides:
    """What a pricing rule sees: an entry per pair of matched classes, in money per ride."""

    count: Ints
    ride_km: Floats
    """The length of the passenger's own trip."""
    passenger_cost: Floats
    """The passenger's fuel alone, which is the most they would pay."""
    driver_cost: Floats
    """The driver's fuel alone."""
    trip_cost: Floats
    """The driver's fuel with the passenger: pickup, ride and drop-off."""
    profit: Floats
    """What the pair saves, after the fee."""
    lowest_price: Floats
    """The price at the passengers' end of the core (P5)."""
    highest_price: Floats
    """The price at the drivers' end of the core (P6)."""
    fee: float
    price_per_km: float

    @property
    def driver_reservation(self) -> Floats:
        """The least that the driver would take. It can be negative."""
        return self.trip_cost - self.driver_cost


PricingRule = Callable[[Rides], Floats | tuple[Floats, Floats]]
"""Returns what each passenger pays. The driver then gets that less the fee, unless the rule returns
a second array with what each driver gets."""


def fair(rides: Rides) -> Floats:
    """Halfway between the two ends of the core (equation 29)."""
    return (rides.lowest_price + rides.highest_price) / 2


def passenger_optimal(rides: Rides) -> Floats:
    """The lowest stable price."""
    return rides.lowest_price


def driver_optimal(rides: Rides) -> Floats:
    """The highest stable price."""
    return rides.highest_price


def equal_surplus(rides: Rides) -> Floats:
    """Each of the two gains half the profit."""
    return rides.passenger_cost - rides.profit / 2


def equal_cost(rides: Rides) -> Floats:
    """Each of the two bears half the whole trip's fuel and half the fee."""
    return (rides.trip_cost + rides.fee) / 2


def per_km(rides: Rides) -> Floats:
    """A tariff on the passenger's own distance. The driver bears the detour."""
    return rides.price_per_km * rides.ride_km


def vcg(rides: Rides) -> tuple[Floats, Floats]:
    """Everyone gains their marginal contribution, which in an assignment game is their best
    stable surplus. The platform pays the difference."""
    return rides.lowest_price, rides.highest_price - rides.fee


BUILT_IN: dict[str, PricingRule] = {
    rule.__name__.replace("_", "-"): rule
    for rule in (fair, passenger_optimal, driver_optimal, equal_surplus, equal_cost, per_km, vcg)
}
RULES = dict(BUILT_IN)


def register_pricing_rule(name: str, rule: PricingRule) -> None:
    """Let ``platform.pricing`` name a rule of your own. Built-in names cannot be taken."""
    if name in BUILT_IN:
        raise InputError(f"{name!r} is a built-in pricing rule; choose another name")
    RULES[name] = rule


def find_rule(name: str) -> PricingRule:
    """A registered rule, or the function that ``module:function`` names."""
    if name in RULES:
        return RULES[name]
    module, _, function = name.partition(":")
    if not function:
        known = ", ".join(RULES)
        raise InputError(f"platform.pricing is {name!r}; choose {known}, or module:function")
    try:
        rule: PricingRule = getattr(importlib.import_module(module), function)
        inspect.signature(rule).bind("rides")
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        wanted = "a function of the rides, in a module on PYTHONPATH"
        raise InputError(f"platform.pricing is {name!r}, not {wanted}: {error}") from None
    return rule


def fares(name: str, rides: Rides) -> tuple[Floats, Floats]:
    """What passengers pay and what drivers get under a rule."""
    answer = find_rule(name)(deepcopy(rides))  # A rule may change what it is given.
    parts = answer if isinstance(answer, tuple) else (answer,)
    arrays = [np.array(part, dtype=np.float64) for part in parts]
    if len(arrays) not in (1, 2) or not all(
        array.shape == rides.count.shape and np.isfinite(array).all() for array in arrays
    ):
        raise InputError(
            f"the pricing rule {name!r} must return one or two arrays of {len(rides.count)} "
            "finite numbers"
        )
    return arrays[0], arrays[1] if len(arrays) == 2 else arrays[0] - rides.fee
