"""Handing a PuLP model to a solver, and reading honestly how it ended."""

import io
import math
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from fairride.arrays import Floats
from fairride.errors import InputError, SolverError
from fairride.optimizer.market import Progress
from fairride.optimizer.milp import highs
from fairride.optimizer.milp.choices import Variable

RELATIVE_GAP = 1e-6

_INTERFACES = {
    "cbc": ("COIN_CMD", "PULP_CBC_CMD"),
    "scip": ("SCIP_PY", "SCIP_CMD"),
    "gurobi": ("GUROBI", "GUROBI_CMD"),
}
_PACKAGES = {"cbc": "CBC on the PATH", "scip": "pyscipopt", "gurobi": "gurobipy and a licence"}


@dataclass(frozen=True)
class Outcome:
    """How a solve ended. The variables hold a solution if there is an ``objective``."""

    proven: bool
    timed_out: bool
    objective: float | None
    bound: float | None
    first_solution_at: float | None = None


def check_installed(name: str) -> None:
    """Raise InputError if a solver cannot be used here."""
    if name != "highs":
        _interface(name, 1.0, warm=False)


def solve(
    problem: Any, name: str, start: dict[Variable, float], deadline: float, progress: Progress
) -> Outcome:
    """Solve until the optimum is proven or the clock reaches ``deadline``.

    ``start`` gives a feasible point's values, or is empty. Variables that it leaves out are 0.
    """
    if name == "highs":
        return _solve_by_highs(problem, start, deadline, progress)
    for variable in problem.variables() if start else ():
        variable.varValue = start.get(variable, 0.0)
    solver = _interface(name, max(deadline - time.monotonic(), 0.01), warm=bool(start))
    try:
        with _quietly():
            problem.solve(solver)
    except Exception as error:  # Each interface has errors of its own, as for a licence's limits.
        raise SolverError(f"{name} failed: {error}") from None
    # PuLP's ``status`` says "optimal" at a time limit too. Some interfaces' ``sol_status`` does.
    late = time.monotonic() >= deadline
    within_gap = solver.name == "SCIP_PY" and problem.solverModel.getStatus() == "gaplimit"
    proven = (problem.sol_status == pulp.LpSolutionOptimal or within_gap) and not late
    found = problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
    objective = problem.objective.value() if found and problem.valid(1e-3) else None
    infeasible = problem.sol_status == pulp.LpSolutionInfeasible and not late
    return Outcome(proven, not (proven or infeasible), objective, objective if proven else None)


def write_model(problem: Any, file: Path) -> None:
    """Write a model in the format that the file's ending names."""
    writers = {".lp": problem.writeLP, ".mps": problem.writeMPS}
    if file.suffix.lower() not in writers:
        raise InputError("a model file must end in .lp or .mps", file)
    writers[file.suffix.lower()](str(file))


def as_arrays(problem: Any) -> highs.Arrays:
    """The problem in HiGHS's terms. Its variables and rows get an ``index``.

    PuLP's own hand-over adds rows one at a time, and takes no starting solution.
    """
    variables, rows = problem.variables(), problem.constraints()
    for items in (variables, rows):
        for index, item in enumerate(items):
            item.index = index

    def limits(values: list[float | None], sign: int) -> Floats:
        return np.array([sign * math.inf if value is None else value for value in values], float)

    return {
        "col_cost_": np.array([problem.objective.get(v, 0.0) for v in variables], float),
        "col_lower_": limits([v.lowBound for v in variables], -1),
        "col_upper_": limits([v.upBound for v in variables], 1),
        "row_lower_": limits([row.getLb() for row in rows], -1),
        "row_upper_": limits([row.getUb() for row in rows], 1),
        "start_": np.cumsum([0, *map(len, rows)]),
        "index_": np.array([v.index for row in rows for v, _ in row.items()], np.int32),
        "value_": np.array([weight for row in rows for _, weight in row.items()], float),
        "integrality_": [v.cat == pulp.LpInteger for v in variables],
    }


@contextmanager
def _quietly() -> Iterator[None]:
    """Gurobi prints its licence, which would spoil JSON, and PuLP 3 warns that 4 ships no CBC."""
    with (
        redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore", category=DeprecationWarning),
    ):
        yield


def _interface(name: str, seconds: float, *, warm: bool) -> Any:
    for interface in _INTERFACES[name]:
        options = {"msg": False, "timeLimit": seconds, "gapRel": RELATIVE_GAP}
        if interface != "SCIP_CMD":
            options["warmStart"] = warm
        with _quietly():
            solver = getattr(pulp, interface)(**options)
            if solver.available():
                return solver
    raise InputError(
        f"platform.solver is {name}, which is not installed; it needs {_PACKAGES[name]}"
    )


def _solve_by_highs(
    problem: Any, start: dict[Variable, float], deadline: float, progress: Progress
) -> Outcome:
    arrays, variables = as_arrays(problem), problem.variables()
    values = [float(start.get(variable, 0.0)) for variable in variables] if start else []
    known: highs.Report = {}
    for report in highs.reports(arrays, values, RELATIVE_GAP, deadline):
        known |= report
        if "values" in report:
            known.setdefault("first", time.monotonic())
        if not math.isfinite(known.get("bound", 0)):
            del known["bound"]
        shown = [f"{known[key]:,.1f}" if key in known else "none" for key in ("objective", "bound")]
        progress("MILP: best {}, bound {}".format(*shown))
    if known["status"] == "kCrashed":
        raise SolverError("HiGHS ended without an answer; is the machine out of memory?")
    for variable, value in zip(variables, known.get("values", ()), strict=False):
        variable.varValue = value
    ending = known["status"] == "kOptimal", known["status"] == "kTimeLimit"
    return Outcome(*ending, known.get("objective"), known.get("bound"), known.get("first"))
