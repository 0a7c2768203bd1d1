"""Turning the optimizer's plan into money: prices, surpluses and the price board."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairride.arrays import Floats, Ints
from fairride.bookings import Bookings
from fairride.network.roads import UNITS_PER_KM
from fairride.optimizer.choice import check_solver
from fairride.optimizer.pricing import Rides, fares, find_rule
from fairride.optimizer.solution import STABLE_WITHIN_KM, Solution
from fairride.platform.lottery import draw_seats
from fairride.platform.notices import Board, Tickets
from fairride.platform.policy import Policy
from fairride.platform.timetable import at_drivers_times


def check_policy(policy: Policy) -> None:
    """Raise InputError now for a pricing rule or a solver that clearing would find missing."""
    find_rule(policy.pricing)
    check_solver(policy)


@dataclass(frozen=True, eq=False)
class Clearing:
    """A solution at the prices of one rule. Arrays have an entry per taken seat of its rides."""

    solution: Solution
    policy: Policy
    rides: Rides
    price: Floats
    """What the passenger pays."""
    payout: Floats
    """What the driver gets for the whole ride."""

    @classmethod
    def of(cls, solution: Solution, policy: Policy) -> "Clearing":
        costs, cars, fuel = solution.costs, solution.traffic.rides, policy.fuel_cost_per_km

        def money(units: Floats) -> Floats:
            return units / UNITS_PER_KM * fuel

        ride, _ = cars.taken_seats
        most_paid = costs.savings(cars)[cars.taken_seats]
        least, most = solution.passenger_range()
        rides = Rides(
            count=cars.count[ride],
            ride_km=costs.direct[cars.members[cars.taken_seats]] / UNITS_PER_KM,
            passenger_cost=money(most_paid),
            driver_cost=money(costs.alone[cars.driver[ride]]),
            trip_cost=money(costs.own(cars)[ride, 0]),
            profit=money(costs.gains(cars)[ride]),
            lowest_price=money(most_paid - most),
            highest_price=money(most_paid - least),
            fee=policy.fee,
            price_per_km=fuel / 2 if policy.price_per_km is None else policy.price_per_km,
        )
        return cls(solution, policy, rides, *fares(policy.pricing, rides))

    @property
    def passenger_surplus(self) -> Floats:
        return self._exact(self.rides.passenger_cost - self.price)

    @property
    def driver_surplus(self) -> Floats:
        return self._exact(self.payout - self.rides.driver_reservation)

    @property
    def tolerance(self) -> float:
        """The amount of money below which a difference is rounding."""
        return STABLE_WITHIN_KM * self.policy.fuel_cost_per_km

    @cached_property
    def max_violation(self) -> float:
        """The most money by which these prices fail conditions 20 to 22."""
        solution, units = self.solution, UNITS_PER_KM / self.policy.fuel_cost_per_km
        cars = solution.traffic.rides
        surplus = self._by_cell(self.passenger_surplus, self.driver_surplus) * units
        least = np.where(solution.left_alone > 0, 0.0, np.inf)
        np.minimum.at(least, cars.members[cars.filled], surplus[cars.filled])
        failure = max(solution.most_to_gain(least), -least.min(initial=0.0))
        return float(self._exact(np.array(failure / units)))

    @property
    def stable(self) -> bool:
        return self.max_violation <= self.tolerance

    def issue(self, bookings: Bookings, member_of: Ints, lot: Floats) -> Board:
        """Give out the seats and publish the tickets. The arguments are by traveler."""
        traffic, policy = self.solution.traffic, self.policy
        rides, row = draw_seats(traffic.rides, member_of, lot, bookings.departure_min)
        rides = at_drivers_times(rides, bookings, traffic.mean_leg_minutes()[row])
        payments = self._by_cell(self.price, -self.payout)[row]
        tickets = Tickets(rides, rides.by_traveler(payments, len(lot), 0.0))
        roads = traffic.equilibrium.network, traffic.equilibrium.times
        return Board(*roads, policy.fuel_cost_per_km, policy.fee, bookings, tickets)

    def board(self) -> Board:
        """The board as it would be if travelers were numbered class by class."""
        sizes = self.solution.sizes
        member_of = np.repeat(np.arange(len(sizes)), sizes)
        bookings = self.solution.costs.classes.take(member_of)
        return self.issue(bookings, member_of, np.zeros(len(member_of)))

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
