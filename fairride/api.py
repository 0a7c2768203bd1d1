"""The Python interface. Nothing here prints; bad input raises InputError."""

import atexit
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from fairride.errors import InputError
from fairride.io.inputs import read_inputs
from fairride.io.readers.graph import write_graphml
from fairride.io.run_folder import Run
from fairride.io.scenario import Scenario
from fairride.io.scenario_loader import DEFAULT_SCENARIO, load_scenario, make_scenario
from fairride.sim.events import Listener
from fairride.study.compare import compare_rules
from fairride.study.inspection import Audit, audit_run
from fairride.study.runs import resume_run, start_run
from fairride.study.single import Assigned, Solved, assign_period, solve_period
from fairride.study.sweep import Sweep, run_sweep

Source = str | Path | Scenario
"""A bundled scenario's name, a TOML file, or a Scenario."""

Table = str | Path | pd.DataFrame


def build_scenario(
    network: Any,
    trips: Table | None = None,
    bookings: Table | None = None,
    settings: Mapping[str, object] | None = None,
) -> Scenario:
    """A scenario from files, from DataFrames with the CSV columns, or from a NetworkX graph.

    ``settings`` maps dotted keys to values. Data in memory is copied, so later changes to it do
    not reach the scenario, and errors count a DataFrame's rows from line 2.
    """
    folder = _scratch()

    def saved(source: Any, name: str) -> Path | None:
        if source is None or isinstance(source, str | Path):
            return None if source is None else Path(source)
        if name == "links" and hasattr(source, "is_directed"):
            write_graphml(source, folder / f"{name}.graphml")
            return folder / f"{name}.graphml"
        if not isinstance(source, pd.DataFrame | pd.Series):
            raise InputError(
                f"the {name} must be a path or a DataFrame, not {type(source).__name__}"
            )
        table = pd.DataFrame(source).convert_dtypes()  # The id 1.0 is the id 1.
        square = name == "trips" and set(map(str, table.index)) == set(map(str, table.columns))
        named = any(label is not None and label not in table for label in table.index.names)
        table.to_csv(folder / f"{name}.csv", index=square or named)
        return folder / f"{name}.csv"

    demand = {"trips": saved(trips, "trips"), "bookings": saved(bookings, "bookings")}
    return make_scenario({"network": {"path": saved(network, "links")}, "demand": demand}, settings)


def assign(scenario: Source = DEFAULT_SCENARIO, *, period: int | None = None) -> Assigned:
    """The all-alone user equilibrium of the trip table as given."""
    return assign_period(read_inputs(load_scenario(scenario), participants=False), period)


def solve(
    scenario: Source = DEFAULT_SCENARIO,
    *,
    seed: int | None = None,
    certify: bool | None = None,
    period: int | None = None,
) -> Solved:
    """Match and price one period, without agents."""
    loaded = _load(scenario, {"run.seed": seed, "platform.certify": certify})
    return solve_period(loaded, read_inputs(loaded), period)


def compare(
    scenario: Source = DEFAULT_SCENARIO, *, seed: int | None = None, period: int | None = None
) -> pd.DataFrame:
    """One market under every pricing rule, registered ones included."""
    rows = compare_rules(solve(scenario, seed=seed, period=period).clearing)
    return pd.DataFrame(rows).set_index("pricing")


def simulate(
    scenario: Source = DEFAULT_SCENARIO,
    *,
    days: int | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    on_event: Listener | None = None,
) -> Run:
    """Simulate repeated days into the folder ``out``, or one that lasts until Python exits.

    ``on_event`` hears the events of ``fairride.sim.events``.
    """
    loaded = _load(scenario, {"run.days": days, "run.seed": seed})
    with start_run(loaded, _scratch() if out is None else Path(out)) as opened:
        return opened.play(on_event)


def resume(
    run: Run | str | Path, *, days: int | None = None, on_event: Listener | None = None
) -> Run:
    """Finish an interrupted run, or extend one to ``days`` in all."""
    with resume_run(_open(run).path, days) as opened:
        return opened.play(on_event)


def audit(
    run: Run | str | Path,
    *,
    day: int | None = None,
    replay: bool = False,
    import_rule: bool = False,
    expect: str | None = None,
) -> Audit:
    """Re-derive a run's results from its folder, for one ``day`` or for all.

    ``replay`` also simulates each day again, and compares every cell. It imports a pricing rule
    named as ``module:function`` only with ``import_rule``. ``expect`` is a digest that the run's
    author has published. The result tells ``travelers_stable`` from ``records_true``, and lists
    what is ``unchecked``.
    """
    return audit_run(_open(run), day, replay=replay, import_rule=import_rule, expect=expect)


def sweep(
    scenario: Source,
    vary: Mapping[str, Sequence[object]],
    *,
    seeds: int = 5,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Cross the values of dotted keys with seeds, on local processes or a Dask ``scheduler``.

    With a folder ``out``, a second call does only what is missing.
    """
    folder = _scratch() if out is None else Path(out)
    values = {
        key: given.tolist() if hasattr(given, "tolist") else given for key, given in vary.items()
    }
    return run_sweep(load_scenario(scenario), values, seeds, folder, workers, scheduler, progress)


def _load(source: Source, overrides: Mapping[str, object]) -> Scenario:
    return load_scenario(
        source, {key: value for key, value in overrides.items() if value is not None}
    )


def _open(run: Run | str | Path) -> Run:
    return Run(run.path if isinstance(run, Run) else run)


@cache
def _scratch_root() -> str:
    root = tempfile.mkdtemp(prefix="fairride-")
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


def _scratch() -> Path:
    return Path(tempfile.mkdtemp(dir=_scratch_root()))
