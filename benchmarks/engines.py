"""A day of Chicago Sketch under each engine, beside the last release."""

import tempfile

from benchmarks.measure import command, show
from benchmarks.networks import arguments
from benchmarks.release import last_release, race


def main() -> None:
    fifth = arguments("Chicago-Sketch")
    everyone = [*fifth, "--set=demand.participation=1"]
    with last_release() as old:
        race("everyone books, arrays", everyone, 1, old, engine="arrays")
        race("a fifth book, agents", fifth, 1, old, engine="agents")
    with tempfile.TemporaryDirectory() as out:
        words = "--set=run.engine=agents", "--days", 1, "--out", out
        show("everyone books, agents", command("run", *everyone, *words))
