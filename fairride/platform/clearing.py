"""Turning the optimizer's plan into money: prices, surpluses and the price board."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairride.arrays import Floats
from fairride.network.roads import UNITS_PER_KM
from fairride.optimizer.choice import check_solver
from fairride.optimizer.core import violation
from fairride.optimizer.plan import STABLE_WITHIN_KM
from fairride.optimizer.pricing import Rides, fares, find_rule
from fairride.optimizer.solve import Solution
from fairride.platform.notices import NOBODY, Board, Listing
from fairride.platform.policy import Policy


def check_policy(policy: Policy) -> None:
    """Raise InputError now for a pricing rule or a solver that clearing would find missing."""
    find_rule(policy.pricing)
    check_solver(policy)


@dataclass(frozen=True, eq=False)
class Clearing:
    """A solution at the prices of one rule. Arrays have an entry per row of the matching."""

    solution: Solution
    policy: Policy
    rides: Rides
    price: Floats
    """What the passenger pays."""
    payout: Floats
    """What the driver gets."""

    @classmethod
    def of(cls, solution: Solution, policy: Policy) -> "Clearing":
        plan, fuel = solution.plan, policy.fuel_cost_per_km
        a, i, j, b = plan.market.stops(plan.matching)
        lengths = plan.equilibrium.lengths

        def money(units: Floats) -> Floats:
            return units / UNITS_PER_KM * fuel

        least, most = solution.core.passenger_range(plan.game, plan.matching)
        rides = Rides(
            count=plan.matching.count.copy(),
            ride_km=lengths[i, j] / UNITS_PER_KM,
            passenger_cost=money(lengths[i, j]),
            driver_cost=money(lengths[a, b]),
            trip_cost=money(lengths[a, i] + lengths[i, j] + lengths[j, b]),
            profit=money(plan.game.profit(plan.matching.passenger, plan.matching.driver)),
            lowest_price=money(lengths[i, j] - most),
            highest_price=money(lengths[i, j] - least),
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
        plan, units = self.solution.plan, UNITS_PER_KM / self.policy.fuel_cost_per_km
        surpluses = self.passenger_surplus * units, self.driver_surplus * units
        failure = violation(plan.game, plan.matching, *surpluses) / units
        return float(self._exact(np.array(failure)))

    @property
    def stable(self) -> bool:
        return self.max_violation <= self.tolerance

    def board(self) -> Board:
        """The link times, and every kind of ticket with the number who hold it."""
        plan = self.solution.plan
        market, matching = plan.market, plan.matching
        _, pickup, drop_off, _ = market.stops(matching)
        listings = []
        for classes, side, member, amount in (
            (market.passengers, plan.game.passengers, matching.passenger, self.price),
            (market.drivers, plan.game.drivers, matching.driver, self.payout),
        ):
            alone = side.alone(member, matching.count)
            left = np.flatnonzero(alone)
            listed, more = np.append(member, left), (0, len(left))
            listings.append(
                Listing(
                    classes.origin[listed],
                    classes.destination[listed],
                    np.pad(pickup, more, constant_values=NOBODY),
                    np.pad(drop_off, more, constant_values=NOBODY),
                    np.pad(amount, more, constant_values=np.nan),
                    np.append(matching.count, alone[left]),
                )
            )
        terms = self.policy.fuel_cost_per_km, self.policy.fee
        return Board(market.network, plan.equilibrium.times, *terms, listings[0], listings[1])

    def _exact(self, money: Floats) -> Floats:
        """Write as 0 what differs from it only by floating-point error, far below one unit."""
        return np.where(np.abs(money) < 1e-11 * self.policy.fuel_cost_per_km, 0.0, money)
