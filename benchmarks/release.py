"""Repeated days and their audit, beside release 0.1.0 from this clone's history."""

import subprocess
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measure import ROOT, Skipped, agree, command, show
from benchmarks.networks import arguments

RELEASE = "f9e2788"


def race(name: str, words: list[str], days: int, old: Path, *, audit: bool = False) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        sides = {old: Path(scratch, "old"), ROOT: Path(scratch, "new")}
        work = {name: lambda out: ("run", *words, "--days", days, "--out", out)}
        work |= {"  audit of day 1": lambda out: ("audit", out, "--day", 1)} if audit else {}
        for title, line in work.items():
            then, now = (command(*line(out), root=root) for root, out in sides.items())
            show(title, now, f"0.1.0: {then}, {then.seconds / now.seconds:.2f} times as long")
        then, now = (pd.read_csv(out / "days.csv") for out in sides.values())
        agree(now["car_km"].sum(), then["car_km"].sum(), 1e-15, "car-km")
        agree(now["paid"].sum(), then["paid"].sum(), 1e-12, "payments")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        old = Path(scratch, "release")
        for words in (("clone", "-q", ROOT, old), ("-C", old, "checkout", "-q", RELEASE)):
            if subprocess.run(["git", *words]).returncode:
                raise Skipped(f"this clone lacks the commit {RELEASE}")
        for root in (old, ROOT):  # Compiles the kernels.
            command(
                "run",
                "adoption",
                "--days",
                2,
                "--out",
                Path(scratch, f"warm-{root is old}"),
                root=root,
            )
        races(old)


def races(old: Path) -> None:
    race("city, size 24, 3 days", ["city", "--set", "city.size=24"], 3, old)
    chicago = arguments("Chicago-Sketch")
    race("Chicago Sketch, 3 days", chicago, 3, old, audit=True)
    race("Berlin-Center, 3 days", arguments("Berlin-Center"), 3, old)
    race("Chicago Sketch at 100%, 1 day", [*chicago, "--set", "demand.participation=1"], 1, old)
