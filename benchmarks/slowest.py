"""The slowest kinds of day, each once beside the last release."""

from benchmarks.networks import pooled
from benchmarks.queues import in_queues
from benchmarks.release import last_release, race


def main() -> None:
    full_cars = {"rides__seats": 3, "rides__either_share": 0.5}
    days = {
        "Chicago Sketch in queues": in_queues("Chicago-Sketch", queues__step=5),
        "Sioux Falls in queues, 1,000 pooled": in_queues(
            "SiouxFalls", queues__step=5, demand__participation=1000 / 360_600, **full_cars
        ),
        "Winnipeg, 10,000 pooled": pooled("Winnipeg", 10_000),
    }
    with last_release() as old:
        for name, words in days.items():
            # Full cars are packed by a heuristic, so other columns give a slightly other plan.
            race(name, words, 1, old, repeats=1, within=1e-3 if "pooled" in name else 1e-6)
