import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, varied, write
from scipy import stats

import fairride
from fairride.optimizer.pricing import RULES
from fairride.study.fingerprint import describe

VARY = {"platform.pricing": ["fair", "per-km"], "demand.participation": [0.2, 0.5]}
SCENARIO = varied("adoption", run__days=6)


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    return (
        fairride.sweep(SCENARIO, VARY, seeds=3, out=folder, workers=1),
        (folder / "sweep.csv").read_text(),
    )


@pytest.mark.slow
def test_a_row_is_the_run_with_that_seed_and_setting(serial):
    scenario = fairride.load_scenario(
        SCENARIO, {"platform.pricing": "per-km", "demand.participation": 0.5}
    )
    assert (
        serial[0].runs.iloc[-1]["car_km"]
        == fairride.simulate(scenario, seed=3).days["car_km"].mean()
    )


@pytest.mark.slow
def test_points_share_their_random_numbers(serial):
    first_days = serial[0].days.query("day == 1").groupby(["demand.participation", "seed"])
    assert (first_days["participants"].nunique() == 1).all()
    sweep = fairride.sweep(
        varied("adoption", travelers__learning=False, run__days=2),
        {"platform.reward": [0, 1]},
        seeds=3,
        workers=1,
    )
    km = sweep.summary.query("measure == 'car_km'").iloc[1]
    assert km["difference_ci_high"] == 0 < km["ci_high"] - km["ci_low"]


def test_the_interval_is_students(serial):
    values, row = (
        serial[0].runs["car_km"][:3],
        serial[0].summary.query("measure == 'car_km'").iloc[0],
    )
    assert (row["ci_low"], row["ci_high"]) == pytest.approx(
        stats.t.interval(0.95, 2, values.mean(), values.sem())
    )


@pytest.mark.slow
def test_local_processes_give_the_same_table(cli, serial):
    command = (
        "sweep adoption --days 6 --vary platform.pricing=fair,per-km --vary"
        " demand.participation=0.2,0.5 --out s"
    )
    assert "8 made now" in cli(command, "--seeds 2 --workers 2").out
    assert "12 runs: 4 made now" in cli(command, "--seeds 3 --workers 1").out
    assert "0 made now" in cli(command, "--seeds 3").out
    assert Path("s/sweep.csv").read_text() == serial[1]
    assert Path("s/sweep.png").read_bytes().startswith(b"\x89PNG")
    assert "another scenario" in cli(command, "--set platform.fee=1").err


def test_a_failed_point_is_recorded_and_the_rest_go_on(cli):
    said = cli(
        "sweep toy --vary platform.pricing=fair,oops --vary toy.epsilon=0.5,7 --seeds 1 --workers 1"
        " --out s"
    )
    table = pd.read_csv("s/sweep.csv")
    assert (said.status, table["status"].tolist()) == (0, ["ok", "failed", "failed", "failed"])
    assert "toy.epsilon" in table["error"][1]
    assert "oops" in table["error"][2]
    assert "did you mean platform.fee" in cli("sweep toy --vary platform.fees=1,2").err


@pytest.mark.slow
def test_a_notebooks_rule_reaches_the_workers_and_a_dying_one_fails_alone(monkeypatch):
    monkeypatch.setitem(RULES, "cheap", lambda rides: rides.lowest_price)
    monkeypatch.setitem(RULES, "deadly", lambda rides: os._exit(1))
    runs = fairride.sweep(
        "toy", {"platform.pricing": ["deadly", "cheap", "fair"]}, seeds=1, workers=2
    ).runs
    assert runs["status"].tolist() == ["failed", "ok", "ok"]
    assert runs["passenger_surplus"].tolist()[1:] == [3.5, 2]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, each in a folder of its own."""
    from distributed import Client

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = "tcp://{}:{}".format(*probe.getsockname())

    def start(name, *arguments):
        (tmp_path / name).mkdir()
        command = [sys.executable, "-m", f"distributed.cli.dask_{name.rstrip('12')}", *arguments]
        quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(command + quiet, cwd=tmp_path / name, stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--host", address)]
    processes += [
        start(f"worker{k}", address, "--nthreads", "1", "--no-nanny", "--host", "127.0.0.1")
        for k in (1, 2)
    ]
    try:
        with Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_table(cluster, serial, monkeypatch):
    address, worker = cluster
    with monkeypatch.context() as patch:
        patch.setattr("fairride.study.workers.__version__", "9.0")
        with pytest.raises(fairride.InputError, match="does not mix versions"):
            fairride.sweep(SCENARIO, VARY, seeds=3, out="s", scheduler=address)

    paid = fairride.appraise("detour", {"policy.ride_subsidy": 2}, seeds=2, scheduler=address)
    assert paid.table.set_index("line")["mean"]["Treasury"] == -2

    def kill_midway(done, total):
        if done == 2:
            worker.kill()

    fairride.sweep(SCENARIO, VARY, seeds=3, out="s", scheduler=address, progress=kill_midway)
    assert worker.wait(10) == -signal.SIGKILL
    assert Path("s/sweep.csv").read_text() == serial[1]


def test_a_sweep_tells_of_dropped_trips(cli):
    write("links.csv", "from,to,length,free_flow_time\na,b,1,1\n")
    write("trips.csv", "origin,destination,trips\na,b,10\nb,a,4\n")
    said = cli(
        "sweep --network links.csv --trips trips.csv --days 1 --seeds 1 --vary"
        " demand.unroutable=drop"
    )
    assert "4 trips dropped" in said.err


def test_an_edited_rule_is_run_again(monkeypatch):
    surpluses = []
    for rule in (lambda rides: rides.lowest_price, lambda rides: rides.highest_price):
        monkeypatch.setitem(RULES, "mine", rule)
        sweep = fairride.sweep("toy", {"platform.pricing": ["mine"]}, seeds=1, out="s")
        surpluses += sweep.runs["driver_surplus"].tolist()
    assert surpluses == [0.5, 3.5]


def test_a_sweep_records_its_version_and_does_not_mix_versions(monkeypatch):
    def sweep(out):
        return fairride.sweep("toy", {"run.days": [1]}, seeds=1, workers=1, out=out)

    assert sweep("s").runs["fairride_version"].tolist() == [fairride.__version__]
    monkeypatch.setattr("fairride.study.sweep.__version__", "9.0")
    with pytest.raises(fairride.InputError, match=r"holds a sweep made by fairride .*this is 9\.0"):
        sweep("s")
    with pytest.raises(fairride.InputError, match="a worker sent a run made by fairride"):
        sweep("other")
    assert list(Path("other/runs").iterdir()) == []


RULE = """
import functools
import numpy as np
SHARE, WEIGHTS = 0.5, np.ones(2000)
class Rule:
    def __init__(self):
        self.names = {"a", "b", "c"}
    def __call__(self, rides):
        return helper(rides)
def helper(rides, scale=lambda x: x):
    return np.array([SHARE * WEIGHTS[1000] * price for price in rides.lowest_price])
def plain(rides):
    return helper(rides)
held, partial = Rule(), functools.partial(helper, scale=np.sqrt)
"""


@pytest.mark.parametrize("name", ["plain", "held", "partial"])
def test_a_rules_fingerprint_changes_with_its_code_and_not_with_its_address(name):
    sources = RULE, RULE, RULE.replace("0.5", "0.6"), RULE + "WEIGHTS[1000] = 2"
    modules = [{"__name__": "my_rules"} for _ in sources]
    for source, module in zip(sources, modules, strict=True):
        exec(source, module)
    first, again, *edited = (describe(module[name]) for module in modules)
    assert first == again
    assert len({first, *edited}) == 3


def test_a_second_call_finds_the_runs_of_a_rule_in_a_module(cli, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tests/faults/sweep-rule-fingerprint")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_: None)
    command = "sweep toy --set platform.pricing=my_rules:mid --vary platform.fee=0,1 --seeds 1"
    loaded = []
    for made in (2, 0):
        assert f"{made} made now" in cli(command, "--days 1 --workers 1 --out s").out
        loaded.append(sys.modules.pop("my_rules"))  # Kept, so that the next lies elsewhere.
