"""A market with windows at given link times: what each ride would gain, and whether it can run."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import fsum
from typing import NamedTuple

import numpy as np

from fairride.arrays import Bools, Floats, Ints
from fairride.bookings import Bookings, Role
from fairride.network.equilibrium import Equilibrium
from fairride.network.paths import fastest_legs
from fairride.network.roads import UNITS_PER_KM
from fairride.optimizer.costs import Costs
from fairride.rides import WINDOW_TOLERANCE_MIN, RideList

MAX_POOLED_BOOKINGS = 20_000
"""In one period, with several seats or free roles. docs/performance.md has the timings."""

WHAT_HELPS = (
    "Lower demand.participation or rides.flexibility, list shorter [[periods]], or take one seat "
    "and fixed roles (rides.seats=1 and rides.either_share=0), which have no such limit"
)


@dataclass(frozen=True, eq=False)
class TimedMarket:
    """Who has booked, in classes of identical bookings, amid what other traffic."""

    trips: Ints
    """Cars from zone to zone if everyone drives alone, the participants among them."""
    classes: Bookings
    sizes: Ints
    fee_km: float
    fuel_cost_per_km: float

    @property
    def two_sided(self) -> bool:
        """Whether every ride is a pair with fixed roles, which makes it an assignment game."""
        return is_two_sided(self.classes)

    @property
    def as_in_the_paper(self) -> bool:
        """Whether the classes of a two-sided market differ only in role and trip."""
        classes = self.classes
        untimed = np.isnan(classes.departure_min) & np.isnan(classes.arrival_min)
        seated = classes.may_ride | classes.may_drive
        return bool((untimed & seated & (classes.value_of_time == 0)).all())


def is_two_sided(bookings: Bookings) -> bool:
    return not ((bookings.role == Role.EITHER).any() or (bookings.seats > 1).any())


class Travelers(NamedTuple):
    """The classes as kernels read them. Someone whose window is too short has no role left."""

    origin: Ints
    destination: Ints
    earliest: Floats
    latest: Floats
    """With the tolerance added."""
    per_minute: Floats
    alone: Floats
    seats: Ints
    may_ride: Bools
    size: Ints


@dataclass(frozen=True, eq=False)
class TimedGame:
    """Amounts are in the units of ``costs``."""

    costs: Costs
    minutes: Floats
    travelers: Travelers

    @classmethod
    def of(cls, market: TimedMarket, traffic: Equilibrium) -> "TimedGame":
        classes = market.classes
        lengths, minutes = fastest_legs(traffic.network, traffic.times)
        per_minute = classes.value_of_time / 60 / market.fuel_cost_per_km * UNITS_PER_KM
        fee = float(np.rint(market.fee_km * UNITS_PER_KM))
        costs = Costs(classes, lengths, fee, minutes, per_minute)
        direct = minutes[classes.origin, classes.destination]
        earliest, latest = classes.windows(direct)
        latest = latest + WINDOW_TOLERANCE_MIN
        fits = earliest + direct <= latest
        travelers = Travelers(
            np.ascontiguousarray(classes.origin),
            np.ascontiguousarray(classes.destination),
            earliest,
            latest,
            per_minute,
            costs.alone,
            np.where(fits & classes.may_drive, classes.seats, 0),
            fits & classes.may_ride,
            market.sizes,
        )
        return cls(costs, minutes, travelers)

    def split(self, member_of: Ints, sizes: Ints) -> "TimedGame":
        """The same game with new classes, each of so many members of an old one."""
        people = Travelers._make(column[member_of] for column in self.travelers)
        classes = self.costs.classes.take(member_of)
        costs = replace(self.costs, classes=classes, per_minute=people.per_minute)
        return TimedGame(costs, self.minutes, people._replace(size=sizes))

    @cached_property
    def fits(self) -> Bools:
        """Per class, whether its window allows the direct trip."""
        people = self.travelers
        return people.earliest + self.minutes[people.origin, people.destination] <= people.latest

    def feasible(self, rides: RideList) -> Bools:
        """Whether some timetable keeps the window of every member."""
        opens, closes = rides.stop_windows(self.travelers.earliest, self.travelers.latest)
        legs = rides.legs(self.minutes)
        routed = np.asarray(np.isfinite(legs).all(axis=1))
        soonest = rides.driven(opens[:, 0], np.where(routed[:, None], legs, 0.0), opens).minute
        in_time = (soonest <= closes).all(axis=1) & self.fits[rides.traveler].all(axis=1)
        return np.asarray(routed & in_time)

    def total_gain(self, rides: RideList) -> float:
        return fsum((self.costs.gains(rides) * rides.count).tolist())

    def total_surplus(self, surplus: Floats) -> float:
        """The sum over all travelers of a surplus that is given by class."""
        return fsum((surplus * self.travelers.size).tolist())
