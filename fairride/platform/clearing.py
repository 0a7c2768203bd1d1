"""Turning the optimizer's plan into money: prices, surpluses and the price board."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fairride.model.bookings import Bookings
from fairride.model.columns import of_model
from fairride.model.rides import NOBODY, RideList
from fairride.network.roads import UNITS_PER_KM
from fairride.network.ways import Way
from fairride.optimizer.paper.method import check_solver
from fairride.optimizer.pricing import IN_THE_CORE, PRICING, Rides, check_meaning, fares
from fairride.optimizer.solution import STABLE_WITHIN_KM, Holdings, Solution
from fairride.platform.lottery import draw_seats
from fairride.platform.notices import Board, Tickets
from fairride.platform.policy import PlatformPolicy
from fairride.platform.ride_rules import RideRules
from fairride.platform.timetable import at_drivers_times, within_windows
from fairride.support.arrays import Floats, Ints


def check_policy(policy: PlatformPolicy, timed: bool) -> None:
    """Raise InputError now for a rule, a solver or a method that clearing would refuse."""
    PRICING.find(policy.pricing)
    check_solver(policy)
    if timed:
        from fairride.optimizer.timed.rounds import check_options

        check_options(policy)


@dataclass(frozen=True, eq=False)
class Clearing:
    """A solution at the prices of one rule. Arrays have an entry per taken seat of its rides."""

    solution: Solution
    policy: PlatformPolicy
    rides: Rides
    price: Floats
    """What the passenger pays."""
    payout: Floats
    """What the driver gets for the whole ride."""
    rules: RideRules | None = None
    """None in the paper's model."""
    commission: float = 0.0
    """The share of every ride's gain that pays for those whom whole cars leave short."""
    subsidy: float = 0.0
    """The money with which the platform pays for them instead."""
    compensation: Floats | float = 0.0
    """Per class, what a member without a ride gets."""

    @classmethod
    def of(
        cls, solution: Solution, policy: PlatformPolicy, rules: RideRules | None = None
    ) -> "Clearing":
        """Only a rule that takes a point of the core has a commission or a subsidy."""
        check_meaning(policy.pricing, two_sided=solution.two_sided)
        towards_drivers, shortfall = IN_THE_CORE.get(policy.pricing), solution.shortfall
        if towards_drivers is None or not shortfall:
            rides = _as_rules_see(solution, policy, 1.0)
            return cls(solution, policy, rides, *fares(policy.pricing, rides), rules)
        commission, subsidy = shortfall / (solution.total_gain + shortfall), 0.0
        if rules and rules.empty_core == "subsidy":
            commission, subsidy = 0.0, float(policy.money(shortfall))
        rides = _as_rules_see(solution, policy, 1 - commission)
        for_passengers, for_drivers = solution.ends
        surplus = for_passengers + towards_drivers * (for_drivers - for_passengers)
        surplus = policy.money((1 - commission) * np.where(surplus < 1, 0.0, surplus))
        payout = rides.driver_reservation + surplus[solution.traffic.rides.driver[rides.ride]]
        price, _ = fares(policy.pricing, rides)
        return cls(solution, policy, rides, price, payout, rules, commission, subsidy, surplus)

    @property
    def passenger_surplus(self) -> Floats:
        return self._exact(self.rides.passenger_cost - self.price)

    @property
    def driver_surplus(self) -> Floats:
        return self._exact(self.payout - self.rides.driver_reservation)

    @property
    def surplus_by_cell(self) -> Floats:
        """Every member's surplus, laid out like the rides' ``members``."""
        return self._by_cell(self.passenger_surplus, self.driver_surplus)

    @property
    def tolerance(self) -> float:
        """The amount of money below which a difference is rounding."""
        return STABLE_WITHIN_KM * self.policy.fuel_cost_per_km

    @cached_property
    def max_violation(self) -> float:
        """The most money by which these prices fail conditions 20 to 22."""
        solution, units = self.solution, UNITS_PER_KM / self.policy.fuel_cost_per_km
        cars, alone = solution.traffic.rides, np.flatnonzero(solution.left_alone)
        surplus = np.append(self.surplus_by_cell[cars.filled], self._to_the_alone[alone]) * units
        member_of = np.append(cars.members[cars.filled], alone)
        holders = np.append(np.repeat(cars.count, cars.passengers + 1), solution.left_alone[alone])
        # To block after the commission is to block surpluses that are larger by it.
        kept, blocked = 1 - self.commission, 0.0
        if kept:
            blocked = kept * solution.most_to_gain(Holdings(member_of, surplus / kept, holders))
        return float(self._exact(np.array(max(blocked, -surplus.min(initial=0.0)) / units)))

    @property
    def stable(self) -> bool:
        return self.max_violation <= self.tolerance

    @property
    def timed(self) -> bool:
        return self.rules is not None

    @property
    def footing(self) -> dict[str, Any]:
        """What the word stable rests on, as figures."""
        figures = {"commission": self.commission, "subsidy": self.subsidy}
        return of_model("days.csv", figures, self.timed)

    def ways(self, bookings: Bookings) -> tuple[Way, ...]:
        """What travel costs those who make these bookings, at the published times."""
        return Way.all_of(bookings, self.solution.costs.legs, self.policy.fuel_cost_per_km)

    def surplus_under(self, tickets: Tickets, ways: tuple[Way, ...]) -> Floats:
        """What these rides and payments leave each traveler, less any rounding of lengths."""
        saved = sum(
            rides.by_traveler(way.savings(rides), len(tickets.payment), 0.0)
            for way, rides in zip(ways, (tickets.rides, tickets.homeward.rides), strict=False)
        )
        surplus = self.policy.money(np.asarray(saved)) - tickets.payment
        return np.where(np.abs(surplus) < self.tolerance / 100, 0.0, surplus)

    def issue(self, bookings: Bookings, member_of: Ints, lot: Floats) -> Board:
        """Give out the seats and publish the tickets. The arguments are by traveler."""
        traffic, policy = self.solution.traffic, self.policy
        asked = np.fmin(bookings.departure_min, bookings.arrival_min)
        rides, row = draw_seats(traffic.rides, member_of, lot, asked)
        payment = 0.0 - np.append(self._to_the_alone, 0.0)[member_of]
        by_cell = self._by_cell(self.price, -self.payout)[row]
        payment[rides.members[rides.filled]] = by_cell[rides.filled]
        if self.timed:
            tickets = self.timetabled(rides, bookings, member_of, payment)
        else:
            minutes = traffic.mean_leg_minutes(traffic.rides)[row]
            tickets = Tickets(at_drivers_times(rides, bookings, minutes), payment)
        roads = traffic.equilibrium.network, traffic.equilibrium.times
        money = policy.fuel_cost_per_km, policy.fee
        home_times = {period: state.times for period, state in self.solution.home_traffic.items()}
        return Board(*roads, *money, bookings, tickets, self.timed, self.commission, home_times)

    def timetabled(
        self, rides: RideList, bookings: Bookings, member_of: Ints, payment: Floats
    ) -> Tickets:
        """Tickets for these rides of travelers, with the way home of those who return."""
        (out, *later), home = self.ways(bookings), None
        for way in later:
            kinds = replace(rides, members=np.where(rides.filled, member_of[rides.members], NOBODY))
            _, back = self.solution.costs.by_way(kinds)[-1]
            back = replace(back, members=np.where(back.filled, rides.members, NOBODY))
            back = back.take(back.passengers > 0)
            home = within_windows(back.without(~back.filled), way)
        return Tickets(within_windows(rides, out), payment, home)

    def board(self) -> Board:
        """The board as it would be if travelers were numbered class by class."""
        sizes = self.solution.sizes
        member_of = np.repeat(np.arange(len(sizes)), sizes)
        bookings = self.solution.costs.classes.take(member_of)
        return self.issue(bookings, member_of, np.zeros(len(member_of)))

    @property
    def _to_the_alone(self) -> Floats:
        return np.broadcast_to(self.compensation, len(self.solution.sizes))

    def _by_cell(self, of_passenger: Floats, of_driver: Floats) -> Floats:
        """Amounts by taken seat, laid out like the rides' ``members``."""
        cars = self.solution.traffic.rides
        cells = np.zeros(cars.members.shape)
        cells[cars.taken_seats] = of_passenger
        cells[cars.taken_seats[0], 0] = of_driver
        return cells

    def _exact(self, money: Floats) -> Floats:
        """Write as 0 what differs from it only by floating-point error, far below one unit."""
        return np.where(np.abs(money) < 1e-11 * self.policy.fuel_cost_per_km, 0.0, money)


def _as_rules_see(solution: Solution, policy: PlatformPolicy, kept: float) -> Rides:
    """``kept`` is the share of the core's surpluses that the commission leaves."""
    costs, cars, money = solution.costs, solution.traffic.rides, policy.money
    ride, _ = cars.taken_seats
    most_paid = costs.savings(cars)[cars.taken_seats]
    least, most = solution.passenger_range()
    tariff = policy.price_per_km
    return Rides(
        count=cars.count[ride],
        ride_km=costs.direct[cars.members[cars.taken_seats]] / UNITS_PER_KM,
        passenger_cost=money(most_paid),
        driver_cost=money(costs.alone[cars.driver[ride]]),
        trip_cost=money(costs.own(cars)[ride, 0]),
        profit=money(costs.gains(cars)[ride]),
        lowest_price=money(most_paid - kept * most),
        highest_price=money(most_paid - kept * least),
        fee=policy.fee,
        price_per_km=policy.fuel_cost_per_km / 2 if tariff is None else tariff,
        ride=ride,
        trip_fuel=money(costs.driven(cars)[ride]),
        shapley_value=money(solution.shapley_values()) if policy.pricing == "shapley" else None,
        **(_places_and_times(solution) if PRICING.is_users_own(policy.pricing) else {}),
    )


def _places_and_times(solution: Solution) -> dict[str, Any]:
    cars, costs, classes = solution.traffic.rides, solution.costs, solution.costs.classes
    zones, (ride, _) = np.array(solution.alone.network.zones), cars.taken_seats
    passenger, driver = cars.members[cars.taken_seats], cars.driver[ride]
    asked = np.isfinite(np.fmin(classes.departure_min, classes.arrival_min)).any()
    clock = within_windows(cars, costs.ways[0]).minute if asked else cars.minute
    pickup, drop_off = (clock[ride, stop[cars.taken_seats]] for stop in cars.spans)
    aboard = solution.minutes_aboard()
    return {
        "origin": zones[classes.origin[passenger]],
        "destination": zones[classes.destination[passenger]],
        "driver_origin": zones[classes.origin[driver]],
        "driver_destination": zones[classes.destination[driver]],
        "ride_min": aboard[cars.taken_seats],
        "trip_min": aboard[ride, 0],
        "pickup_min": pickup,
        "drop_off_min": drop_off,
    }
