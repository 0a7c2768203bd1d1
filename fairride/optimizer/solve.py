"""Choosing a method, running it, and deciding which plan to issue."""

import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from fairride.errors import InputError
from fairride.network.equilibrium import Equilibrium
from fairride.network.paths import shortest_lengths
from fairride.network.roads import UNITS_PER_KM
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

# Measured with HiGHS: see "Choosing a method" in docs/model.md.
AUTO_MILP_SWITCHES = 150
MAX_MODEL_VARIABLES = 150_000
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
    """Car-km that the iterative method would save without the fee."""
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
    deadline = _deadline(options)
    method, reason = choose_method(market, options)
    if model_file is not None and method != "milp":
        raise InputError(f"the method is {method}, so there is no model; set platform.method=milp")
    start = precedent.start_for(market, Game.of(market, alone.lengths)) if precedent else None
    iteration = iterate(
        market, alone, 1 if method == "fixed" else options.max_rounds, start, progress
    )
    progress("bounding car-km")
    bound = shortest_route_bound(market, iteration.assignment)
    solution = Solution(iteration.plan, alone, method, reason, iteration, bound, issued=method)
    if method != "fixed" and not iteration.settled:
        ending = f"cycles every {iteration.cycle} rounds" if iteration.cycle else "has not settled"
        solution.notes.append(f"The iterative method {ending}; its least unstable round is taken.")
    if method == "milp" and len(market.passengers) and len(market.drivers):
        _improve(solution, options, deadline, progress, model_file)
    if options.certify and solution.optimality_gap > 1e-9:
        _certify(solution, options, deadline if method != "milp" else _deadline(options), progress)
    # The plan's own car-km bound the optimum from above; rounded lengths can pass them by a hair.
    solution.lower_bound_km = min(solution.lower_bound_km, solution.plan.car_km)
    if market.fee_km:
        free = iterate(replace(market, fee_km=0.0), alone, options.max_rounds, iteration.assignment)
        solution.fee_cost_km = iteration.plan.car_km - free.plan.car_km
    progress("finding the core")
    solution.core = _core(solution.plan, options)
    if not solution.plan.can_be_stable:
        least = solution.core.relaxation / UNITS_PER_KM
        solution.notes.append(
            f"No prices make this plan stable. The least core misses by {least:,.6g} km of fuel."
        )
    return solution


def choose_method(market: Market, options: SolverOptions) -> tuple[str, str]:
    """The method to use, and why."""
    if options.method == "milp":
        _require_small(market, options, "the MILP")
    if options.method != "auto":
        return options.method, "as set"
    network = market.network
    switches = len(network.tail) * len(network.zones)
    size = f"links times zones is {switches:,}"
    if not network.congestible.any():
        return "iterative", "auto: every link has a fixed time, so matching once is exact"
    if switches <= AUTO_MILP_SWITCHES:
        return "milp", f"auto: {size}, small enough for the MILP"
    return "iterative", f"auto: {size}, and the MILP is slow above {AUTO_MILP_SWITCHES}"


def check_solver(options: SolverOptions) -> None:
    """Raise InputError now for a solver that a later market would find missing."""
    if options.solver != "highs":
        from fairride.optimizer.milp.solvers import check_installed

        check_installed(options.solver)


def shortest_route_bound(market: Market, start: Assignment | None = None) -> float:
    """Car-km if everyone took the shortest route, under the matching that is then best."""
    market, lengths = replace(market, fee_km=0.0), shortest_lengths(market.network)
    game = Game.of(market, lengths)
    return market.car_km_along(assign(game, start).matching(game), lengths)


def _deadline(options: SolverOptions) -> float:
    """The limit, less some time for starting up and for pricing what the solver finds."""
    return time.monotonic() + options.time_limit - min(1.5, options.time_limit / 4)


def _model_size(market: Market, literal: bool) -> int:
    zones, riders, drivers = len(market.network.zones), len(market.passengers), len(market.drivers)
    matching = riders * drivers if literal else (riders + drivers) * zones
    return matching + 2 * zones * len(market.network.tail)


def _require_small(market: Market, options: SolverOptions, what: str) -> None:
    size = _model_size(market, options.formulation == "literal")
    if size > MAX_MODEL_VARIABLES:
        raise InputError(
            f"{what} would have {size:,} variables, and the limit is {MAX_MODEL_VARIABLES:,}: it "
            f"would need about {size * 2e-5:,.0f} GB of memory. Use platform.method = iterative"
        )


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
    if found.plan is start or found.plan.can_be_stable or options.when_unstable == "optimal":
        solution.plan = found.plan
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

    size = _model_size(solution.plan.market, literal=False)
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
        _require_small(
            plan.market, options.model_copy(update={"formulation": "hub"}), "the core's LP"
        )
    if plan.matching.rides and (
        options.core == "lp" or (options.core == "auto" and rows <= _LP_CORE_ROWS)
    ):
        from fairride.optimizer.core_lp import core_by_lp

        return core_by_lp(plan.game, plan.matching) or plan.core
    return plan.core
