"""A day with ten times the participants on one network, beside the smaller day."""

import tempfile

from benchmarks.measure import command, show
from benchmarks.networks import arguments


def main() -> None:
    for name, shares in (("SiouxFalls", (0.1, 1.0)), ("Chicago-Sketch", (0.02, 0.2))):
        runs = []
        for share in shares:
            with tempfile.TemporaryDirectory() as out:
                words = [*arguments(name), "--set", f"demand.participation={share}"]
                runs.append(command("run", *words, "--days", 1, "--out", out))
            show(f"{name} at {share:.0%}", runs[-1], runs[-1].answer.split(", ")[0].split(": ")[1])
        few, many = runs
        print(
            f"  {many.seconds / few.seconds:.1f} times the time, {many.peak_gb / few.peak_gb:.1f}"
            " times the memory"
        )
