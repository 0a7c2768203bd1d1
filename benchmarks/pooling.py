"""Pooled days of growing size: beside the last release, at the limit, and beside the whole LP."""

import tempfile
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from benchmarks.measure import ROOT, Measured, agree, command, show
from benchmarks.networks import pooled, pooled_scenario
from benchmarks.release import RELEASE, last_release


def day(network: str, participants: int, root: Path = ROOT) -> Measured:
    """The answer is the day's figures."""
    with tempfile.TemporaryDirectory() as out:
        run = command("run", *pooled(network, participants), "--days", 1, "--out", out, root=root)
        figures = pd.read_csv(Path(out, "days.csv")).iloc[0]
    words = f"B {figures['gain_bound']:,.2f}, commission {figures['commission']:.2%}"
    show(f"{network}, {participants:,}{'' if root == ROOT else f' at {RELEASE}'}", run, words)
    return run._replace(answer=figures)


def beside_the_release() -> None:
    """Our day runs before and after the release's, and the slower turn counts."""
    with last_release() as old:
        small, first = day("SiouxFalls", 2_000), day("SiouxFalls", 20_000)
        then = day("SiouxFalls", 20_000, old)
        now = max(first, day("SiouxFalls", 20_000), key=lambda run: run.seconds)
    print(f"  {then.seconds / now.seconds:.1f} times as fast as {RELEASE}")
    # B is that of the published times, and another plan moves those a little.
    agree(now.answer["gain_bound"], then.answer["gain_bound"], 1e-4, "bounds")
    time, memory = first.seconds / small.seconds, first.peak_gb / small.peak_gb
    print(f"  ten times as many take {time:.1f} times as long, in {memory:.1f} times the memory")


def at_the_limit() -> None:
    from fairride.optimizer.timed.timed_game import MAX_POOLED_BOOKINGS

    day("Winnipeg", 10_000)
    day("Anaheim", 10_000)
    day("Anaheim", MAX_POOLED_BOOKINGS)
    day("SiouxFalls", MAX_POOLED_BOOKINGS)


def beside_the_whole_lp() -> None:
    """How far settling surpluses without the LP moves them, where many rides all but tie."""
    import fairride
    from fairride.optimizer.timed import dual_face

    scenario = pooled_scenario("Anaheim", 10_000)
    quick = fairride.solve(scenario)
    with patch.object(dual_face, "_MOST_ROUNDS", 0):
        whole = fairride.solve(scenario)
    agree(quick.summary["gain_bound"], whole.summary["gain_bound"], 1e-6, "bounds")
    off = (quick.tickets["surplus"] - whole.tickets["surplus"]).abs()
    off /= scenario.platform.fuel_cost_per_km
    print(f"  surpluses differ by {off.max():.1e} km of fuel, 99% by {off.quantile(0.99):.1e}")


def main() -> None:
    beside_the_release()
    at_the_limit()
    beside_the_whole_lp()
