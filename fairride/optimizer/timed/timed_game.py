"""A market with windows at given link times: what each ride would gain, and whether it can run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import fsum

import numpy as np

from fairride.model.bookings import Bookings, Role
from fairride.model.rides import WINDOW_TOLERANCE_MIN, RideList
from fairride.network.equilibrium import Equilibrium
from fairride.network.paths import fastest_legs
from fairride.network.roads import UNITS_PER_KM
from fairride.optimizer.costs import Costs, WayHome
from fairride.optimizer.timed.homeward import HomeSearch
from fairride.optimizer.timed.orders import Legs, TimedClasses
from fairride.support.arrays import Bools, Floats, Ints, side_by_side

MAX_POOLED_BOOKINGS = 20_000
"""In one period, with pooling, free roles or returns."""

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
    home_traffic: Mapping[int, Equilibrium] = field(default_factory=dict)
    """By period, the all-alone traffic in which the ways home are planned."""
    passing: RideList | None = None
    """The rides home from earlier periods, which share these roads."""

    @cached_property
    def home(self) -> "TimedGame | None":
        """The game of the ways home alone. It is the same in any traffic on the way out."""
        if not self.classes.returns.any():
            return None
        states = [state for _, state in sorted(self.home_traffic.items())]
        legs = zip(*(fastest_legs(state.network, state.times) for state in states), strict=True)
        lengths, minutes = map(side_by_side, legs)
        classes = self.classes.homeward(len(self.trips), self.home_traffic)
        game = TimedGame.on(replace(self, classes=classes, fee_km=0.0), lengths, minutes)
        return replace(game, travelers=game.travelers._replace(may_ride=classes.booked))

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


@dataclass(frozen=True, eq=False)
class TimedGame:
    """Amounts are in the units of ``costs``."""

    costs: Costs
    minutes: Floats
    travelers: TimedClasses
    home: "TimedGame | None" = None

    @classmethod
    def of(cls, market: TimedMarket, traffic: Equilibrium) -> "TimedGame":
        game = cls.on(market, *fastest_legs(traffic.network, traffic.times))
        return game if market.home is None else game.with_return(market.home)

    @classmethod
    def on(cls, market: TimedMarket, lengths: Floats, minutes: Floats) -> "TimedGame":
        """The game of one way, with these legs from zone to zone."""
        classes = market.classes
        per_minute = classes.value_of_time / 60 / market.fuel_cost_per_km * UNITS_PER_KM
        fee = float(np.rint(market.fee_km * UNITS_PER_KM))
        costs = Costs(classes, lengths, fee, minutes, per_minute)
        direct = minutes[classes.origin, classes.destination]
        earliest, latest = classes.windows(direct)
        latest = latest + WINDOW_TOLERANCE_MIN
        fits = earliest + direct <= latest
        travelers = TimedClasses(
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

    def with_return(self, home: "TimedGame") -> "TimedGame":
        search = HomeSearch.of(home.travelers, Legs(home.costs.lengths, home.minutes))
        costs = replace(self.costs, home=WayHome(home.costs, search.best_orders))
        return TimedGame(costs, self.minutes, self.travelers._replace(alone=costs.alone), home)

    def split(self, member_of: Ints, sizes: Ints) -> "TimedGame":
        """The same game with new classes, each of so many members of an old one."""
        people = TimedClasses._make(column[member_of] for column in self.travelers)
        classes = self.costs.classes.take(member_of)
        costs = replace(self.costs, classes=classes, per_minute=people.per_minute, home=None)
        game = TimedGame(costs, self.minutes, people._replace(size=sizes))
        return game if self.home is None else game.with_return(self.home.split(member_of, sizes))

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
        if self.home is not None and self.costs.home is not None:
            home, returns = self.costs.home.rides(rides), self.costs.classes.returns
            in_time &= self.home.feasible(home) & (returns[rides.driver] | (home.passengers == 0))
        return np.asarray(routed & in_time)

    def total_gain(self, rides: RideList) -> float:
        return fsum((self.costs.gains(rides) * rides.count).tolist())

    def total_surplus(self, surplus: Floats) -> float:
        """The sum over all travelers of a surplus that is given by class."""
        return fsum((surplus * self.travelers.size).tolist())
