"""Markets with windows: the published bounds, what the settings bring, and congested days."""

import tempfile

from benchmarks.measure import agree, apart, command, show
from benchmarks.networks import arguments, market

# Bookings, seats, value of time, and the bound B that is published with the market.
KNOWN = (
    ("roles-10000", 1, 0, 40_560.19),
    ("roles-10000", 1, 30, 32_679.89),
    ("roles-10000", 3, 0, 50_339.33),
    ("mixed-2000", 1, 0, 7_601.03),
    ("mixed-2000", 3, 0, 9_609.15),
    ("mixed-2000", 3, 30, 6_987.06),
    ("commute-1000", 3, 0, 10_975.26),
)


def solving(name, settings, either=False):
    from fairride import load_scenario, solve
    from fairride.inputs.load import read_inputs
    from fairride.study.single import solve_period

    scenario = market(name, settings, either=either)
    if scenario.rides is not None:  # Loads the kernels that this market needs.
        pooled = either or scenario.rides.seats > 1 or name != "roles-10000"
        solve(load_scenario("friends" if pooled else "toy", {"rides.flexibility": 20}))
    inputs = read_inputs(scenario)
    return lambda: solve_period(scenario, inputs=inputs).summary


def known() -> None:
    for name, seats, value, bound in KNOWN:
        ours = apart(solving, name, {"rides.seats": seats, "rides.value_of_time": value})
        words = f"commission {ours.answer['commission']:.2%}"
        show(f"{name}, {seats} seats, time at {value}", ours, words)
        agree(ours.answer["gain_bound"], bound, 1e-5, "bounds")


def settings() -> None:
    for flexibility, seats, either in (
        *((minutes, 1, False) for minutes in ("inf", 40, 20, 10)),
        (20, 3, False),
        (20, 1, True),
        (20, 3, True),
    ):
        keys = {"rides.flexibility": flexibility, "rides.seats": seats}
        ours = apart(solving, "roles-10000", keys, either)
        found, saved = ours.answer, ours.answer["total_gain"]
        words = (
            f"{saved:,.0f} km saved ({saved / found['car_km_alone']:.1%}), "
            f"{found['matched_travelers']:,} share, commission {found['commission']:.2%}"
        )
        show(
            f"{flexibility} min, {seats} seats, {'free' if either else 'fixed'} roles", ours, words
        )


def day(name: str, network: str, *keys: str) -> None:
    with tempfile.TemporaryDirectory() as out:
        words = [*arguments(network), *(f"--set={key}" for key in keys)]
        run = command("run", *words, "--days", 1, "--out", out)
        show(name, run, run.answer.splitlines()[0].partition(": ")[2])
        show("  audit", command("audit", out))


def days() -> None:
    with tempfile.TemporaryDirectory() as out:
        show("commute, 10 days", command("run", "commute", "--days", 10, "--out", out))
    for share in (0.02, 0.05, 0.1, 0.2):
        keys = "rides.flexibility=20", f"demand.participation={share}"
        day(f"Chicago Sketch at {share:.0%}", "Chicago-Sketch", *keys)


def main() -> None:
    known()
    settings()
    days()
