"""Choosing a method, running it, and deciding which plan to issue."""

import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from fairride.errors import InputError
from fairride.network.equilibrium import Equilibrium
from fairride.network.paths import shortest_lengths
from fairride.network.roads import UNITS_PER_KM
from fairride.optimizer.choice import MAX_MODEL_VARIABLES, choose_method, model_size, require_small
from fairride.optimizer.core import Core
from fairride.optimizer.game import Game
from fairride.optimizer.iterative import Iteration, iterate
from fairride.optimizer.market import Market, Progress, silent
from fairride.optimizer.matching import Assignment, assign
from fairride.optimizer.options import SolverOptions
from fairride.optimizer.plan import Plan
from fairride.optimizer.precedent import Precedent

if TYPE_CHECKING:
    from fairride.optimizer.milp.search import MilpReport

_LP_CORE_ROWS = 1_000


@dataclass(eq=False)
class Solution:
    """The plan to issue, and what is known about it."""

    plan: Plan
    alone: Equilibrium
    method: str
    reason: str
    """Why this method."""
    iteration: Iteration
    lower_bound_km: float
    """No matching at all has fewer car-km on the exact delay functions."""
    core: Core = field(init=False)
    issued: str = "iterative"
    """The method whose plan this is. The MILP's unstable optimum gives way to ``iterative``."""
    milp: "MilpReport | None" = None
    stability_cost_km: float = 0.0
    """Car-km given up by not issuing an unstable optimum."""
    fee_cost_km: float = 0.0
    """Car-km that the same method would save without the fee."""
    clock_dependent: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def optimality_gap(self) -> float:
        """The largest share of the plan's car-km that any other matching could save."""
        return 1 - self.lower_bound_km / self.plan.car_km if self.plan.car_km else 0.0


def optimise(
    market: Market,
    alone: Equilibrium,
    options: SolverOptions,
    progress: Progress = silent,
    precedent: Precedent | None = None,
    model_file: Path | None = None,
) -> Solution:
    """Match a market. ``alone`` is the equilibrium of ``market.trips``."""
    method, reason = choose_method(market, options)
    by_milp = method == "milp" and bool(len(market.passengers) and len(market.drivers))
    if model_file is not None and not by_milp:
        raise InputError(
            "there is no model without platform.method=milp and bookings on both sides"
        )
    deadline = _deadline(options)
    # What a fee costs takes a second solve without it, which gets the second half of the time.
    halfway = (time.monotonic() + deadline) / 2
    start = precedent.start_for(market, Game.of(market, alone.lengths)) if precedent else None
    rounds = 1 if method == "fixed" else options.max_rounds
    iteration = iterate(market, alone, rounds, start, progress)
    progress("bounding car-km")
    bound = shortest_route_bound(market, iteration.assignment)
    solution = Solution(iteration.plan, alone, method, reason, iteration, bound, issued=method)
    if method != "fixed" and not iteration.settled:
        ending = f"cycles every {iteration.cycle} rounds" if iteration.cycle else "has not settled"
        solution.notes.append(f"The iterative method {ending}; its least unstable round is taken.")
    if by_milp:
        _improve(solution, options, halfway if market.fee_km else deadline, progress, model_file)
    if market.fee_km:
        progress("solving again without the fee")
        free = iterate(replace(market, fee_km=0.0), alone, rounds, iteration.assignment)
        without = Solution(free.plan, alone, method, reason, free, bound)
        if by_milp:
            _improve(without, options, deadline, progress, None)
        solution.fee_cost_km = solution.plan.car_km - without.plan.car_km
        solution.lower_bound_km = without.lower_bound_km
        solution.clock_dependent |= without.clock_dependent
    if options.certify and solution.optimality_gap > 1e-9:
        _certify(solution, options, deadline if method != "milp" else _deadline(options), progress)
    # The plan's own car-km bound the optimum from above; rounded lengths can pass them by a hair.
    solution.lower_bound_km = min(solution.lower_bound_km, solution.plan.car_km)
    progress("finding the core")
    solution.core = _core(solution.plan, options)
    if not solution.plan.can_be_stable:
        least = solution.core.relaxation / UNITS_PER_KM
        solution.notes.append(
            f"No prices make this plan stable. The least core misses by {least:,.6g} km of fuel."
        )
    return solution


def shortest_route_bound(market: Market, start: Assignment | None = None) -> float:
    """Car-km if everyone took the shortest route, under the matching that is then best."""
    market, lengths = replace(market, fee_km=0.0), shortest_lengths(market.network)
    game = Game.of(market, lengths)
    return market.car_km_along(assign(game, start).matching(game), lengths)


def _deadline(options: SolverOptions) -> float:
    """The limit, less some time for starting up and for pricing what the solver finds."""
    return time.monotonic() + options.time_limit - min(1.5, options.time_limit / 4)


def _improve(
    solution: Solution,
    options: SolverOptions,
    deadline: float,
    progress: Progress,
    file: Path | None,
) -> None:
    from fairride.optimizer.milp.search import search  # PuLP is slow to import.

    start = solution.plan
    found = search(start, options, deadline, progress, file)
    solution.milp, solution.clock_dependent = found.report, found.report.timed_out
    if not start.market.fee_km:
        solution.lower_bound_km = max(solution.lower_bound_km, found.exact_bound)
    if found.report.piecewise_linear_objective_km is None and found.plan is start:
        solution.issued = "iterative"
        solution.notes.append("The MILP gave no feasible point, so the iterative plan is issued.")
    elif not found.report.proven_optimal:
        solution.notes.append("The MILP stopped early: its optimum is not proven.")
    elif found.misjudged_km:
        solution.notes.append(
            "The MILP's optimum is that of its piecewise-linear model, which misjudges its own "
            f"plan by {found.misjudged_km:,.3g} km. Only the bound holds for the exact model."
        )
    if found.plan is start or found.plan.can_be_stable or options.when_unstable == "optimal":
        solution.plan = found.plan
    elif not start.can_be_stable:
        solution.plan = min(found.plan, start, key=lambda plan: plan.core.relaxation)
        solution.issued = "iterative" if solution.plan is start else "milp"
        solution.notes.append("The MILP's plan is unstable too; the less unstable one is issued.")
    else:
        solution.issued, solution.stability_cost_km = "iterative", start.car_km - found.plan.car_km
        solution.notes.append(
            f"No prices make the MILP's plan ({found.plan.car_km:,.1f} car-km) stable, so the "
            f"iterative plan is issued. Stability costs {solution.stability_cost_km:,.1f} km."
        )


def _certify(
    solution: Solution, options: SolverOptions, deadline: float, progress: Progress
) -> None:
    from fairride.optimizer.milp.search import certify

    size = model_size(solution.plan.market)
    if size > MAX_MODEL_VARIABLES:
        solution.notes.append(
            f"The certificate's LP would have {size:,} variables, above the limit of "
            f"{MAX_MODEL_VARIABLES:,}. The bound is that of shortest routes."
        )
        return
    solution.lower_bound_km, late = certify(
        solution.plan, solution.lower_bound_km, deadline, progress
    )
    solution.clock_dependent |= late


def _core(plan: Plan, options: SolverOptions) -> Core:
    rows = (len(plan.market.passengers) + len(plan.market.drivers)) * plan.game.zones
    if options.core == "lp":
        require_small(plan.market, "the core's LP", "platform.core = paths")
    if plan.matching.rides and (
        options.core == "lp" or (options.core == "auto" and rows <= _LP_CORE_ROWS)
    ):
        from fairride.optimizer.core_lp import core_by_lp

        return core_by_lp(plan.game, plan.matching) or plan.core
    return plan.core
