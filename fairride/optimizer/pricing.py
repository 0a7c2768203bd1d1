"""Pricing rules: who pays what for each ride of a given matching."""

import importlib
import inspect
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np

from fairride.arrays import Floats, Ints, total_by
from fairride.errors import InputError


@dataclass(frozen=True, eq=False)
class Rides:
    """What a pricing rule sees: an entry per passenger of each kind of ride, in money per ride.

    Where rides are pairs, that is an entry per pair of matched classes. In a fuller car, what
    belongs to the driver or to the whole ride stands in the entry of each passenger.
    """

    count: Ints
    ride_km: Floats
    """The length of the passenger's own trip."""
    passenger_cost: Floats
    """The most that the passenger would pay: their cost alone, less their time aboard."""
    driver_cost: Floats
    """The driver's cost alone."""
    trip_cost: Floats
    """The driver's own cost in the ride: all the fuel, and their time."""
    profit: Floats
    """What the ride saves, after the fee."""
    lowest_price: Floats
    """The price at the passengers' end of the core (P5)."""
    highest_price: Floats
    """The price at the drivers' end of the core (P6)."""
    fee: float
    price_per_km: float
    ride: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """Entries of one ride have the same number, counting from 0. Unset: each is a pair."""
    trip_fuel: Floats = field(default_factory=lambda: np.zeros(0))
    """The fuel in ``trip_cost``. Unset: all of it."""
    shapley_value: Floats | None = None
    """The passenger's. It takes long to find, so only the rule ``shapley`` is given it."""

    def __post_init__(self) -> None:
        if not len(self.ride):
            object.__setattr__(self, "ride", np.arange(len(self.count)))
        if not len(self.trip_fuel):
            object.__setattr__(self, "trip_fuel", self.trip_cost)

    @property
    def passengers(self) -> Ints:
        """How many the entry's ride carries."""
        return np.bincount(self.ride)[self.ride]

    def total(self, amounts: Floats) -> Floats:
        """For each entry, the sum of these amounts over the passengers of its ride."""
        return total_by(self.ride, amounts)

    @property
    def driver_reservation(self) -> Floats:
        """The least that the driver would take. It can be negative."""
        return self.trip_cost - self.driver_cost


PricingRule = Callable[[Rides], Floats | tuple[Floats, Floats]]
"""Returns what each passenger pays. The driver gets all that less the fee, unless the rule returns
a second array with what the driver gets for each passenger."""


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
    """Each member gains an equal part of the profit."""
    return rides.passenger_cost - rides.profit / (rides.passengers + 1)


def equal_cost(rides: Rides) -> Floats:
    """Each member bears an equal part of the whole trip's fuel and of the fee."""
    return (rides.trip_fuel + rides.fee) / (rides.passengers + 1)


def per_km(rides: Rides) -> Floats:
    """A tariff on the passenger's own distance. The driver bears the detour."""
    return rides.price_per_km * rides.ride_km


def vcg(rides: Rides) -> tuple[Floats, Floats]:
    """Everyone gains their marginal contribution, which in an assignment game is their best
    stable surplus. The platform pays the difference."""
    return rides.lowest_price, rides.highest_price - rides.fee


def shapley(rides: Rides) -> Floats:
    """Each member gains their Shapley value within the ride, which in a pair is half the profit."""
    if rides.shapley_value is None:
        raise InputError("Shapley values are found only for platform.pricing = shapley")
    return rides.passenger_cost - rides.shapley_value


_OWN = fair, passenger_optimal, driver_optimal, equal_surplus, equal_cost, per_km, vcg, shapley
BUILT_IN: dict[str, PricingRule] = {rule.__name__.replace("_", "-"): rule for rule in _OWN}
RULES = dict(BUILT_IN)

IN_THE_CORE = {"passenger-optimal": 0.0, "fair": 0.5, "driver-optimal": 1.0}
"""The rules that take a point of the core, and how far it lies towards the drivers' end."""

ONLY_FOR_PAIRS = {
    "vcg": "it pays each side its best stable surplus, and only pairs with fixed roles have sides"
}
"""The rules that have no meaning for groups or free roles, and why."""


def register_pricing_rule(name: str, rule: PricingRule) -> None:
    """Let ``platform.pricing`` name a rule of your own.

    Built-in names cannot be taken, but for ``shapley``, which programs for 0.1.0 may use.
    """
    if name in BUILT_IN and name != "shapley":
        raise InputError(f"{name!r} is a built-in pricing rule; choose another name")
    RULES[name] = rule


def is_users_own(name: str) -> bool:
    """Whether a name now stands for anything but a built-in rule."""
    return name not in BUILT_IN or (name == "shapley" and RULES[name] is not shapley)


def check_meaning(name: str, *, two_sided: bool) -> None:
    """Raise InputError for a rule that has no meaning in such a market."""
    if name in ONLY_FOR_PAIRS and not two_sided:
        raise InputError(
            f"the rule {name} has no meaning for groups or free roles: {ONLY_FOR_PAIRS[name]}"
        )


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
    """What each passenger pays under a rule, and what the driver gets for the whole ride."""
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
    return arrays[0], rides.total(arrays[-1]) - (rides.fee if len(arrays) == 1 else 0.0)
