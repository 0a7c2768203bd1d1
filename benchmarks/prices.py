"""What a switching cost does to near-free rides, and how long the two rules take."""

import fairride
from benchmarks.measure import apart, show
from benchmarks.rides import solving


def near_free() -> None:
    for name in ("commute", "town"):
        for rule, cost in (("fair", 0), *(("even", s) for s in (0, 0.02, 0.05, 0.1, 0.2))):
            keys = {"platform.pricing": rule, "travelers.switching_cost": cost}
            run, cheap, riders = fairride.simulate(fairride.load_scenario(name, keys)), 0, 0
            for day in range(1, run.saved_days + 1):
                people, stops = run.table("travelers", day), run.table("stops", day)
                people = people[
                    people["traveler_id"].isin(stops.query("action == 'pickup'")["traveler_id"])
                ]
                cheap += (people["price"] < people["cost_alone"] / 20 - 1e-6).sum()
                riders += len(people)
            in_use = run.days["switching_cost"]
            print(
                f"  {name}, {rule} at {cost:.0%}: {cheap / riders:.1%} of {riders:,} rides are "
                f"near-free; in use {in_use.min():.0%} to {in_use.max():.0%}"
            )


def main() -> None:
    near_free()
    for name in ("mixed-2000", "commute-1000"):
        for rule in ("fair", "even"):
            ours = apart(solving, name, {"rides.seats": 3, "platform.pricing": rule})
            show(f"{name}, 3 seats, {rule}", ours, f"at {ours.answer['switching_cost']:.0%}")
