"""How each MILP solver is started and stopped. Gurobi and SCIP are tested where installed."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pulp
import pytest
from helpers import write

from fairride.optimizer.paper.milp import solvers
from fairride.optimizer.solution import silent
from fairride.support.errors import SolverError

LIBRARIES = [("gurobi", "gurobipy"), ("scip", "pyscipopt")]


def market_split(rows):
    """Cornuéjols and Dawande's problem, and a start. With 6 rows it outlasts any solver."""
    problem, rng = pulp.LpProblem("split", pulp.LpMinimize), np.random.default_rng(1)
    chosen = [problem.add_variable(f"x{k}", cat=pulp.LpBinary) for k in range(10 * rows)]
    start = {}
    for row, weights in enumerate(rng.integers(1, 100, (rows, len(chosen))).tolist()):
        short = problem.add_variable(f"short{row}", 0)
        start[short] = sum(weights) // 2
        problem += pulp.lpDot(weights, chosen) + short == start[short]
    problem.setObjective(pulp.lpSum(start.keys()))
    return problem, start


def solve(name, rows=1, seconds=60):
    problem, start = market_split(rows)
    return problem, solvers.solve(problem, name, start, time.monotonic() + seconds, silent)


def in_the_child(code, monkeypatch):
    """Have the child run some code as it starts, by way of this process's ``sys.path``."""
    monkeypatch.setattr(sys, "path", [str(write("site/sitecustomize.py", code).parent), *sys.path])


def test_what_highs_prints_does_not_spoil_its_reports(monkeypatch, capfd):
    code = """
import os, highspy
os.write(1, b"a banner")
run = highspy.Highs.run
highspy.Highs.run = lambda self: (os.write(1, b"a stray line\\n"), open("ran", "w"), run(self))
"""
    in_the_child(code, monkeypatch)
    _, outcome = solve("highs")
    assert outcome.proven
    assert Path("ran").exists()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import sys; sys.modules['highspy'] = None", "status 1: ModuleNotFoundError.*highspy"),
        ("import os; os.kill(os.getpid(), 9)", "killed, as happens when memory runs out"),
        ("import os; os.kill(os.getpid(), 15)", "the signal 'Terminated"),
    ],
)
def test_a_childs_own_error_is_reported(code, cause, monkeypatch):
    in_the_child(code, monkeypatch)
    with pytest.raises(SolverError, match=cause):
        solve("highs")


def test_cbc_works_with_a_space_in_the_temporary_folder(tmp_path, monkeypatch):
    folder = tmp_path / "Jo Doe"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    monkeypatch.chdir(folder)
    _, outcome = solve("cbc")
    assert outcome.proven
    assert not list(folder.iterdir())


@pytest.mark.parametrize(("name", "library"), LIBRARIES)
def test_a_solution_found_before_the_time_limit_is_kept(name, library):
    pytest.importorskip(library)
    problem, outcome = solve(name, rows=6, seconds=0.5)
    assert (outcome.proven, outcome.timed_out) == (False, True)
    assert problem.valid(1e-3)
    assert outcome.bound <= outcome.objective == pytest.approx(problem.objective.value())


@pytest.mark.parametrize(("name", "library"), LIBRARIES)
def test_ctrl_c_is_not_swallowed(name, library):
    pytest.importorskip(library)
    # SCIP holds the interpreter's lock, so the signal has to come from another process.
    press = f"import os, time; time.sleep(1); os.kill({os.getpid()}, {signal.SIGINT:d})"
    with subprocess.Popen([sys.executable, "-c", press]), pytest.raises(KeyboardInterrupt):
        solve(name, rows=6)


@pytest.mark.parametrize(
    ("ending", "model"),
    [
        (solvers._ending_of_gurobi, SimpleNamespace(Status=11)),
        (solvers._ending_of_scip, SimpleNamespace(getStatus=lambda: "userinterrupt")),
    ],
)
def test_an_interrupted_solver_calls_our_own_handler(ending, model):
    seen = []
    before = signal.signal(signal.SIGINT, lambda number, _: seen.append(number))
    try:
        with pytest.raises(KeyboardInterrupt):
            ending(model)
    finally:
        signal.signal(signal.SIGINT, before)
    assert seen == [signal.SIGINT]
