import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats
from support import varied, write

import fairride
from fairride.optimizer.pricing import RULES

VARY = {"platform.pricing": ["fair", "per-km"], "demand.participation": [0.2, 0.5]}
SCENARIO = varied("adoption", run__days=6)


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    return (
        fairride.sweep(SCENARIO, VARY, seeds=3, out=folder, workers=1),
        (folder / "sweep.csv").read_text(),
    )


def test_a_row_is_the_run_with_that_seed_and_setting(serial):
    scenario = fairride.load_scenario(
        SCENARIO, {"platform.pricing": "per-km", "demand.participation": 0.5}
    )
    assert (
        serial[0].runs.iloc[-1]["car_km"]
        == fairride.simulate(scenario, seed=3).days["car_km"].mean()
    )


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


def test_a_cluster_that_loses_a_worker_gives_the_same_table(cluster, serial):
    address, worker = cluster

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
