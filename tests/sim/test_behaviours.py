"""Behaviour rules of the user's own."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import PROGRAM, ROOT, saved_files, varied, write

import fairride
from fairride.sim.choosing import BEHAVIOURS
from fairride.sim.learning import logit

EXAMPLE = "word_of_mouth:word_of_mouth"


@pytest.fixture
def example(monkeypatch):
    """The manual's rule, as a module that this process and its children can import."""
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    code = re.search(r"```python word_of_mouth.py\n(.*?)```", manual, re.DOTALL)[1]
    folder = write("rules/word_of_mouth.py", code).parent
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    yield varied("adoption", travelers__rule=EXAMPLE, run__days=10)
    sys.modules.pop("word_of_mouth", None)


@pytest.mark.slow
def test_the_manuals_rule_is_killed_resumes_and_sweeps_to_the_same_results(example, cli):
    whole = fairride.simulate(example, out="whole")
    assert whole.days["participants"].iloc[0] < 100 < whole.days["participants"].iloc[-1]
    # The rule never returns when asked about day 5, so the kill comes in the middle of the run.
    write(
        "stuck/word_of_mouth.py",
        Path("rules/word_of_mouth.py")
        .read_text()
        .replace(
            "    if yesterday is None",
            "    while members.day == 5:\n        pass\n    if yesterday is None",
        ),
    )
    words = f"run adoption --days 10 --out killed --set travelers.rule={EXAMPLE}".split()
    path = os.pathsep.join([str(Path("stuck").absolute()), os.environ["PYTHONPATH"]])
    environment = os.environ | {"PYTHONPATH": path}
    with subprocess.Popen(
        [*PROGRAM, *words], env=environment, stdout=subprocess.DEVNULL
    ) as process:
        while not Path("killed/day-0003").exists() and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert cli("resume killed").status == 0
    resumed = fairride.Run("killed")
    pd.testing.assert_frame_equal(resumed.days, whole.days)
    for day in range(1, 11):
        pd.testing.assert_frame_equal(
            resumed.table("travelers", day), whole.table("travelers", day)
        )

    seeds = [example.run.seed, 40]
    swept = fairride.sweep(example, {}, seeds=seeds, workers=2)
    assert swept.runs["seed"].tolist() == seeds
    same_seed = swept.days[swept.days["seed"] == seeds[0]]
    for name in ("participants", "matched_travelers", "car_km"):
        assert same_seed[name].tolist() == whole.days[name].tolist()


@pytest.mark.slow
def test_an_audit_takes_the_rule_at_its_word_and_a_replay_runs_it_only_if_asked(example):
    run = fairride.simulate(example, days=3)
    del sys.modules["word_of_mouth"]
    plain = fairride.audit(run, replay=True)
    assert (plain.problems, plain.periods_replayed) == ([], 0)
    assert "who chose to book, and in which role" in plain.unchecked
    assert "word_of_mouth" not in sys.modules
    replayed = fairride.audit(run, replay=True, import_rule=True)
    assert (replayed.problems, replayed.periods_replayed) == ([], 3)


def test_our_rule_is_one_such_rule(monkeypatch):
    monkeypatch.setattr(BEHAVIOURS, "named", dict(BEHAVIOURS.named))
    fairride.register_behaviour("copy", lambda members: logit(members))
    ours, copy = (fairride.simulate("adoption", days=3, behaviour=b) for b in ("logit", "copy"))
    assert ours.days["participants"].nunique() == 3
    files = saved_files(ours.path), saved_files(copy.path)
    assert [
        name for name in files[0] if files[0][name] != files[1][name] and "npz" not in name
    ] == []
    with pytest.raises(fairride.InputError, match="built-in behaviour rule"):
        fairride.register_behaviour("logit", logit)


def test_a_rule_sees_the_trips_and_what_the_tables_say_of_yesterday():
    seen = {}

    def watching(members):
        seen[members.day] = members
        members.memory["notes"] = np.array(["seen"] * members.day)
        return np.arange(len(members)) % 3 > 0, members.rng.random(len(members)) < 0.5

    scenario = varied("adoption", travelers__no_show_rate=0.2, platform__reward=0.1)
    run = fairride.simulate(scenario, days=2, behaviour=watching)
    members, table = seen[3], run.table("travelers")
    booked, day = np.arange(len(members)) % 3 > 0, seen[3].yesterday
    assert seen[1].yesterday is None
    assert day.booked.tolist() == booked.tolist()
    due = {
        "took_part": table["status"] != "no-show",
        "is_driver": table["role"] == "driver",
        "shared": table["status"] == "shared",
        "payment": table["price"].where(table["role"] != "driver", -table["payout"]).fillna(0),
        "minutes": table["arrival_min"] - table["departure_min"],
        **table[["surplus", "reward", "cost_alone"]],
    }
    for name, column in due.items():
        assert getattr(day, name)[booked].tolist() == column.tolist(), name
        assert not getattr(day, name)[~booked].any()
    assert members.origin[booked].tolist() == table["origin"].tolist()
    assert members.destination[booked].tolist() == table["destination"].tolist()
    assert run.carry(2)["1.memory.notes"].tolist() == ["seen"] * 3
    assert fairride.audit(run, replay=True).periods_replayed == 2


def test_a_rule_may_swap_the_roles_of_a_bookings_file_or_keep_everyone_at_home():
    def swapping(members):
        assert members.km.tolist() == [6, 6, 6, 6]
        return members.day == 1, ~members.is_driver

    run = fairride.simulate("toy", days=2, behaviour=swapping)
    roles = run.table("travelers", 1).set_index("traveler_id")["role"]
    assert (roles["P1"], roles["D1"]) == ("driver", "passenger")
    assert run.days["participants"].tolist() == [4, 0]
    assert fairride.audit(run).problems == []


def hoarding(members):
    members.memory["friends"] = {"a": 1}
    return True


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (lambda members: 1 / 0, r"ZeroDivisionError: .*test_behaviours.py, line \d+"),
        (lambda members: None, "True or False for each member"),
        (lambda members: np.full(4, 0.5), "True or False for each member"),
        (lambda members: [True], r"for 4 members, not with the shape \(1,\)"),
        (lambda members: (True, True, True), "one or two arrays, not 3"),
        (hoarding, r"memory\['friends'\] cannot be saved"),
    ],
)
def test_a_faulty_rule_is_named_and_the_days_before_are_kept(rule, cause):
    def late_fault(members):
        return rule(members) if members.day == 3 else True

    with pytest.raises(
        fairride.InputError, match=f"rule 'late_fault.*' failed for day 3: .*{cause}"
    ):
        fairride.simulate("toy", days=5, behaviour=late_fault, out="run")
    assert fairride.Run("run").saved_days == 1


def test_an_unknown_rule_is_refused_before_a_folder_is_made(cli):
    for name, cause in (("nobody", "choose logit"), ("nowhere:rule", "No module named")):
        said = cli(f"run toy --out run --set travelers.rule={name}")
        assert (said.status, cause in said.words, Path("run").exists()) == (2, True, False)
