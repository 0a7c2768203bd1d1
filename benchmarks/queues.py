"""The rush hour on two public networks: all alone, whole days with rides, and beside UXsim."""

import json
import tempfile
from pathlib import Path

from benchmarks.measure import apart, command, need, show
from benchmarks.networks import arguments, world

PERIODS = {
    "SiouxFalls": (2, "05:00", "11:00", "07:00-09:00"),
    "Chicago-Sketch": (5, "04:00", "11:00", "07:30-08:30"),
}
RACED_SHARE, RACED_MIN = 0.02, 60


def in_queues(name: str, **keys: object) -> list[str]:
    _, start, end, desired = PERIODS[name]
    keys["periods"] = f'[{{start="{start}",end="{end}",desired_arrival="{desired}"}}]'
    keys["network__capacity_per"] = "hour"
    return [*arguments(name), *(f"--set={k.replace('__', '.')}={v}" for k, v in keys.items())]


def settled(name: str, scale: float = 1.0) -> None:
    keys = {"queues__late": 1.2, "queues__dispersion": 6, "queues__step": PERIODS[name][0]}
    run = command("assign", *in_queues(name, **keys, demand__scale=scale), "--json")
    found = json.loads(run.answer)
    cars = sum(row["cars"] for row in found["departures"])
    words = "{iterations} rounds, {mean_trip_min:.2f} min, a route gap of {route_gap:.2%}"
    words += ", a shift of {departure_shift_min:.2f} min"
    show(f"{name}, {cars:,} cars", run, words.format(**found))


def day(name: str, **keys: object) -> None:
    """With the default tastes, beside the day with windows and no queues."""
    with tempfile.TemporaryDirectory() as scratch:
        sets = [f"--set={key.replace('__', '.')}={value}" for key, value in keys.items()]
        steady = [*arguments(name), *sets, "--set=rides.flexibility=20"]
        sides = {"steady": steady, "queued": in_queues(name, queues__step=5, **keys)}
        runs = [command("run", *w, "--days=1", "--out", Path(scratch, k)) for k, w in sides.items()]
        (found,) = json.loads(Path(scratch, "queued/day-0001/figures.json").read_text())
        show(f"{name}, {found['participants']:,} booking, no queues", runs[0], " ".join(sets))
        words = (
            "{rounds} rounds, a forecast error of {forecast_error_min:.2f} min, settled {settled}"
        )
        times = runs[1].seconds / runs[0].seconds
        show("  in queues", runs[1], f"{times:.1f} times as long; {words.format(**found)}")
        show("  its audit", command("audit", Path(scratch, "queued")))


def _few_cars():
    """A sample of Sioux Falls' cars, which leave within an hour, on their empty-road routes."""
    import numpy as np

    from fairride.network.route_links import RouteFinder
    from fairride.support.arrays import round_keeping_total

    town = world("SiouxFalls")
    trips = round_keeping_total(town.periods[0].trips * RACED_SHARE)
    finder = RouteFinder(town.network, town.network.free_flow_min)
    routes = [finder.links(*ends) for ends in np.argwhere(trips) for _ in range(trips[*ends])]
    return town.network, routes, np.random.default_rng(1).uniform(0, RACED_MIN, len(routes))


def ours():
    import numpy as np

    from fairride.model.legs import Profiles
    from fairride.network.queues.bottlenecks import Plans, drive
    from fairride.support.arrays import offsets

    network, routes, leaves = _few_cars()
    first_link = offsets(np.array([len(route) for route in routes]))
    plans = Plans(leaves, first_link, np.concatenate(routes).astype(np.uint32))
    steps = Profiles(np.zeros((len(network.tail), 25)), 0.0, 5.0)

    def work():
        loaded = drive(plans, network.free_flow_min, 60 / network.capacity, steps)
        return len(leaves), (loaded.arrives_min - leaves).mean()

    work()
    return work


def uxsim():
    import uxsim

    network, routes, leaves = _few_cars()
    quiet = {
        "print_mode": 0,
        "save_mode": 0,
        "show_mode": 0,
        "vehicle_logging_timestep_interval": -1,
    }
    roads = uxsim.World(deltan=1, tmax=120 * RACED_MIN, random_seed=1, **quiet)
    nodes = [roads.addNode(name, place, 0) for place, name in enumerate(network.nodes)]
    links = [
        roads.addLink(
            str(k), nodes[a], nodes[b], 1200 * minutes, 20, number_of_lanes=round(cars / 2000)
        )
        for k, (a, b, minutes, cars) in enumerate(
            zip(network.tail, network.head, network.free_flow_min, network.capacity, strict=True)
        )
    ]
    for route, minute in zip(routes, leaves, strict=True):
        ends = links[route[0]].start_node, links[route[-1]].end_node
        roads.addVehicle(*ends, 60 * minute, links_prefer=[links[k] for k in route])

    def work():
        roads.exec_simulation()
        took = [car.travel_time for car in roads.VEHICLES.values() if car.state == "end"]
        return len(took), sum(took) / len(took) / 60

    return work


def one_loading() -> None:
    need("uxsim")
    for name, side in (("fairride", ours), ("UXsim", uxsim)):
        run = apart(side)
        words = "{:,} cars in {:.2f} min each".format(*run.answer)
        show(f"one loading, {name}", run, f"{run.seconds:.4f} s; {words}")


def main() -> None:
    from fairride.optimizer.timed.timed_game import MAX_POOLED_IN_QUEUES

    with tempfile.TemporaryDirectory() as scratch:  # Compiles the kernels.
        for seats in "12":
            out = Path(scratch, seats)
            command("run", "rush", "--days=1", f"--set=rides.seats={seats}", "--out", out)
            command("audit", out)
    day("Chicago-Sketch", demand__participation=0.2)
    for booking, free in ((1000, 0), (1000, 0.5), (MAX_POOLED_IN_QUEUES, 0.5)):
        day(
            "SiouxFalls",
            demand__participation=booking / 360_600,
            rides__seats=3,
            rides__either_share=free,
        )
    for scale in (0.25, 0.5, 1.0):
        settled("SiouxFalls", scale)
    settled("Chicago-Sketch")
    one_loading()
