"""A lower bound on car-km that holds for the exact delay functions: the Beckmann cut.

Split the cars that a matching causes over the incumbent's routes. The link flows y that result are
linear in the matching, and feasible. The matching's equilibrium x minimises the Beckmann function
B over all feasible flows, so B(x) ≤ B(y). Tangents under the left side and secants over the right
make that linear. The secants need a range for each y, and the narrower the ranges, the deeper the
cut.

Ranges need only hold for plans of at most some *cutoff* car-km, for then the optimum is at least
the smaller of the cutoff and the LP's value. The LP's duals price a car between each two zones,
and at those prices such plans stay within a budget, from which the ranges follow.
"""

import time

import highspy
import numpy as np
import pulp
from scipy import sparse

from fairride.arrays import Floats
from fairride.network.equilibrium import equilibrate
from fairride.optimizer.market import Progress, silent
from fairride.optimizer.milp.choices import HubChoices, Terms, total
from fairride.optimizer.milp.highs import load
from fairride.optimizer.milp.reach import Budget
from fairride.optimizer.milp.solvers import as_arrays
from fairride.optimizer.milp.traffic import Scope, Traffic
from fairride.optimizer.plan import Plan

_TANGENTS = 1.3 ** np.arange(-21, 5)
"""Where tangents touch, either side of the incumbent's flow, in units of that flow or capacity."""

_MARGIN = 1e-7
"""Ranges and bounds give way by this fraction, for the LP solver's tolerances."""

_WORTH_A_ROUND = 0.15
"""Tightening goes on while a round gains this share of the distance left to the cutoff."""

_PRIMAL, _DUAL = 4, 1


class Relaxation:
    """An LP that every matching within the cutoff satisfies together with its equilibrium.

    Its objective is car-km plus the market's fee for each ride. No work goes past ``deadline``.
    """

    def __init__(self, scope: Scope, incumbent: Plan, deadline: float) -> None:
        market = self._market = scope.market
        network = self._network = market.network
        links = len(network.tail)
        self._deadline, self.timed_out = deadline, False
        self._centre = incumbent.equilibrium.flow
        self._cost = network.times(self._centre) + network.penalty_min
        self._most = scope.most_on_link
        self.ranges = np.array([np.zeros(links), np.full(links, self._most)])
        self._guess = np.full((2, links), 3 * network.length_km.mean() + 1e-3)
        self._shares = _route_shares(scope, incumbent)
        problem = pulp.LpProblem("relaxation", pulp.LpMinimize)
        choices = HubChoices(problem, market, scope.joined, whole=False)
        traffic = Traffic(problem, scope, choices, scope.usable, self.ranges)
        spread = [problem.add_variable(f"y_{link}", 0) for link in range(links)]
        for link, y in enumerate(spread):
            shares = self._share_of(link)
            problem += y == total(
                [(traffic.cars[o, k], shares[o, k]) for o, k in np.argwhere(shares)]
            )
        # Each side of the cut is written as its tangent at the incumbent, plus the rest.
        cut: Terms = list(zip(traffic.flow, self._cost, strict=True))
        for link in np.flatnonzero(network.congestible).tolist():
            steps: Terms = []
            for k, (width, slope) in enumerate(zip(*self._under(link), strict=True)):
                step = problem.add_variable(f"step_{link}_{k}", 0, abs(width))
                steps.append((step, np.sign(width)))
                cut.append((step, abs(slope)))
            problem += traffic.flow[link] == total(steps, self._centre[link])
        objective = total(traffic.car_km + [(x, market.fee_km) for x, _ in choices.rides])
        rows = [total(cut) <= np.finfo(float).max, objective <= np.finfo(float).max]
        for row in rows:
            problem += row
        problem.setObjective(objective)
        self._highs = load(as_arrays(problem))
        self._highs.setOptionValue("presolve", "off")
        self._cut_row, self._cutoff_row = (row.index for row in rows)
        self._objective = np.array(self._highs.getLp().col_cost_)
        self._x, self._y = ([v.index for v in part] for part in (traffic.flow, spread))
        self._demand = {
            pair: (row.index, traffic.cars[pair].index) for pair, row in traffic.demand.items()
        }
        self._rides = [x.index for x, _ in choices.rides]

    def _bound(self) -> float | None:
        """The LP's value, infinite if no plan is left in it; None if it was not solved."""
        value = self._minimise(self._objective, _DUAL)
        return None if value is None else value * (1 - _MARGIN)

    def _tighten(self, bound: float, cutoff: float) -> None:
        """Deepen the cut, which then holds only for plans whose objective is at most ``cutoff``.

        ``bound`` is what ``_bound`` has just returned.
        """
        solution = self._highs.getSolution()
        duals, values = np.array(solution.row_dual), np.array(solution.col_value)
        km_per_car = np.where(np.eye(len(self._market.trips), dtype=bool), 0.0, np.inf)
        spent = self._market.fee_km * values[self._rides].sum()
        for pair, (row, column) in self._demand.items():
            km_per_car[pair] = duals[row]
            spent += duals[row] * values[column]
        budget = Budget(self._market, km_per_car, spent + cutoff * (1 + _MARGIN) - bound)
        ranges = self.ranges.copy()
        for link in np.flatnonzero(self._network.congestible).tolist():
            if self._late():
                break
            shares = self._share_of(link)
            for side, (sign, ends) in enumerate(zip((-1, 1), ranges, strict=True)):
                most, self._guess[side, link] = budget.most(sign * shares, self._guess[side, link])
                ends[link] = sign * min(sign * ends[link], _loosened(most))
        self.restrict(ranges)

    def restrict(self, ranges: Floats) -> None:
        """Draw the secants over these ranges of y, which may be any that ``ranges`` has held."""
        low, high = self.ranges = ranges
        high = np.maximum(low, high)
        slope = (self._rest(high) - self._rest(low)) / np.maximum(high - low, 1e-9)
        limit = (self._rest(low) - slope * low + 1e-9 * self._cost * self._centre).sum()
        if not (np.abs(slope) < 1e6).all():
            # Secants this steep cut nothing off, and would ruin the LP's scaling.
            slope, limit = np.zeros(len(low)), highspy.kHighsInf
        for link, column in enumerate(self._y):
            self._highs.changeColBounds(column, low[link], high[link])
            self._highs.changeCoeff(self._cut_row, column, -(self._cost[link] + slope[link]))
        self._highs.changeRowBounds(self._cut_row, -highspy.kHighsInf, float(limit))

    def probe(self, cutoff: float, progress: Progress = silent) -> float:
        """Tighten until that stops paying, and return a lower bound on every plan's objective."""
        best = -np.inf
        while (bound := self._bound()) is not None:
            gained, best = bound - best, max(best, bound)
            if best >= cutoff * (1 - 10 * _MARGIN) or gained < _WORTH_A_ROUND * (cutoff - best):
                break
            progress(f"bound: {best:,.1f}, trying for {cutoff:,.1f}")
            self._tighten(bound, cutoff)
        return min(best, cutoff)

    def flow_ranges(self, cutoff: float) -> Floats:
        """The least and the most equilibrium flow on each link, among plans within the cutoff."""
        self._highs.changeRowBounds(self._cutoff_row, -highspy.kHighsInf, _loosened(cutoff))
        ranges = np.array([np.zeros(len(self._x)), np.full(len(self._x), self._most)])
        for sign, ends in zip((-1, 1), ranges, strict=True):
            for link, column in enumerate(self._x):
                weights = np.zeros(len(self._objective))
                weights[column] = -sign
                value = self._minimise(weights, _PRIMAL)
                if value is not None and np.isfinite(value):
                    ends[link] = sign * min(sign * ends[link], _loosened(-value))
        return ranges

    def _late(self) -> bool:
        self.timed_out |= time.monotonic() >= self._deadline
        return self.timed_out

    def _minimise(self, weights: Floats, strategy: int) -> float | None:
        if self._late():
            return None
        highs, left = self._highs, max(self._deadline - time.monotonic(), 0.0)
        highs.changeColsCost(len(weights), np.arange(len(weights), dtype=np.int32), weights)
        highs.setOptionValue("simplex_strategy", strategy)
        highs.setOptionValue("time_limit", highs.getRunTime() + left)
        highs.run()
        status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
        self.timed_out |= status == statuses.kTimeLimit
        if status == statuses.kOptimal:
            return float(highs.getObjectiveValue())
        return np.inf if status == statuses.kInfeasible else None

    def _share_of(self, link: int) -> Floats:
        """By pair of zones, the share of its cars that the incumbent's routes put on a link."""
        shares: Floats = self._shares[[link]].toarray().reshape(self._market.trips.shape)
        return shares

    def _rest(self, flow: Floats) -> Floats:
        """Each link's Beckmann term above its tangent at the incumbent."""
        rise = self._network.integrals(flow) - self._network.integrals(self._centre)
        return np.where(self._network.congestible, rise - self._cost * (flow - self._centre), 0.0)

    def _under(self, link: int) -> tuple[Floats, Floats]:
        """Signed widths and slopes of the tangents to ``_rest``, outward from the incumbent's flow.

        Each tangent holds up to where it crosses the next.
        """
        one, centre = self._network.only(link), self._centre[link]
        reach = _TANGENTS * max(centre, one.capacity[0])
        widths, slopes = [], []
        for end in (0.0, self._most):
            points = centre + np.sign(end - centre) * np.append(0, reach[reach < abs(end - centre)])
            slope = one.times(points) - one.times(points[:1])
            points, slope = points[np.abs(slope) < 1e6], slope[np.abs(slope) < 1e6]
            intercept = one.integrals(points) - (slope + self._cost[link]) * points
            with np.errstate(divide="ignore", invalid="ignore"):
                crossing = -np.diff(intercept) / np.diff(slope)
            # Where the function is too flat to say, the later point is a safe place to turn.
            inside = (crossing - points[:-1]) * (crossing - points[1:]) <= 0
            turns = np.where(inside, crossing, points[1:])
            widths.append(np.diff(np.concatenate([[centre], turns, [end]])))
            slopes.append(slope)
        return np.concatenate(widths), np.concatenate(slopes)


def _loosened(upper_bound: float) -> float:
    return upper_bound + 1e-4 + 10 * _MARGIN * abs(upper_bound)


def _route_shares(scope: Scope, incumbent: Plan) -> sparse.csr_array:
    """A row per link and a column per pair of zones."""
    network = scope.market.network
    # A trace of demand gives routes to the pairs that only another matching would use.
    cars = np.maximum(scope.market.cars(incumbent.matching), 1e-6 * (scope.most_cars > 0))
    traffic = equilibrate(network, cars, incumbent.equilibrium)
    first_route, first_link, links, flow = traffic.routes
    pair, sizes = np.repeat(traffic.pair_keys, np.diff(first_route)), np.diff(first_link)
    return sparse.csr_array(
        (np.repeat(flow / cars.ravel()[pair], sizes), (links, np.repeat(pair, sizes))),
        shape=(len(network.tail), cars.size),
    )
