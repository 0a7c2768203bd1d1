"""Pooling 2,000 bookings with fixed roles and three seats, beside OR-Tools' routing solver.

The peer gets twenty times our time, and only has to find rides: it sets no prices. It inserts
the passengers in one of two ways, and goes on by guided local search.
"""

from importlib.metadata import version

import numpy as np

from benchmarks.measure import Skipped, apart, need, show
from benchmarks.networks import market

BOOKINGS, SEATS, FLEXIBILITY, TIMES_OURS = 2_000, 3, 20, 20
STARTS = ("PARALLEL_CHEAPEST_INSERTION", "LOCAL_CHEAPEST_INSERTION")
_PER_KM, _PER_MINUTE = 1_000, 1_000


def scenario():
    return market("roles-10000", {"rides.seats": SEATS}, first=BOOKINGS)


def ours():
    from fairride import solve
    from fairride.inputs.load import read_inputs
    from fairride.study.single import solve_period

    solve("friends")  # Loads the kernels.
    loaded = scenario()
    inputs = read_inputs(loaded)
    return lambda: solve_period(loaded, inputs=inputs).summary["car_km"]


def problem():
    """Roles, zones, departures, and km and minutes between zones. OR-Tools brings a HiGHS of its
    own, which cannot share a process with ours."""
    from fairride.inputs.load import read_inputs
    from fairride.network.paths import fastest_legs
    from fairride.network.roads import UNITS_PER_KM

    world = read_inputs(scenario()).world
    people = world.periods[0].signups
    legs = fastest_legs(world.network, world.network.free_flow_min)
    lengths, minutes = legs.lengths[0, 0], legs.minutes[0, 0]
    found = people.is_driver, people.origin, people.destination, people.departure_min
    return lambda: (*found, lengths / UNITS_PER_KM, minutes)


def theirs(start, seconds, is_driver, origin, destination, departure, km, minutes):
    """Each driver is a vehicle. Each passenger is a pickup and a delivery that may be dropped, at
    the cost of their own trip. Node k is traveler k's origin, and node n + k their destination."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    people, zone = len(origin), np.append(origin, destination)
    cells = np.ix_(zone, zone)
    length = np.rint(km[cells] * _PER_KM).astype(int)
    time = np.rint(minutes[cells] * _PER_MINUTE).astype(int)
    drivers, riders = np.flatnonzero(is_driver).tolist(), np.flatnonzero(~is_driver).tolist()
    opens = np.rint(departure * _PER_MINUTE).astype(int)
    closes = opens + time[np.arange(people), people + np.arange(people)] + FLEXIBILITY * _PER_MINUTE
    manager = pywrapcp.RoutingIndexManager(
        2 * people, len(drivers), drivers, [people + d for d in drivers]
    )
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(length.tolist()))
    day = 1440 * _PER_MINUTE
    model.AddDimension(model.RegisterTransitMatrix(time.tolist()), day, day, False, "time")
    boards = np.append(~is_driver, np.zeros(people)).astype(int).tolist()
    model.AddDimension(model.RegisterUnaryTransitVector(boards), 0, SEATS, True, "passengers")
    clock = model.GetDimensionOrDie("time")
    ends = {d: (model.Start(car), model.End(car)) for car, d in enumerate(drivers)}
    for car in range(len(drivers)):
        model.SetVehicleUsedWhenEmpty(True, car)
    for rider in riders:
        pickup, drop_off = ends[rider] = (
            manager.NodeToIndex(rider),
            manager.NodeToIndex(people + rider),
        )
        model.AddPickupAndDelivery(pickup, drop_off)
        model.solver().Add(model.VehicleVar(pickup) == model.VehicleVar(drop_off))
        model.solver().Add(clock.CumulVar(pickup) <= clock.CumulVar(drop_off))
        model.AddDisjunction([pickup], int(length[rider, people + rider]))
        model.AddDisjunction([drop_off], 0)
    for who, stops in ends.items():
        for stop in stops:
            clock.CumulVar(stop).SetRange(int(opens[who]), int(closes[who]))
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = getattr(routing_enums_pb2.FirstSolutionStrategy, start)
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(int(1000 * seconds))

    def work():
        solution = model.SolveWithParameters(search)
        return solution.ObjectiveValue() / _PER_KM if solution else None

    return work


def main() -> None:
    need("ortools")
    if not version("ortools").startswith("9.12."):
        # 9.14 and 9.15 copy the whole matrix of times for every route that they check.
        raise Skipped("this needs OR-Tools 9.12; later ones do not get as far as a first move")
    data = apart(problem).answer
    mine = apart(ours)
    _, origin, destination, _, km, _ = data
    alone = km[origin, destination].sum()
    show("fairride, with prices", mine, f"{mine.answer:,.0f} km of {alone:,.0f} alone")
    for start in STARTS:
        peer = apart(theirs, start, TIMES_OURS * mine.seconds, *data)
        found = f"{peer.answer:,.0f} km" if peer.answer else "no plan"
        show(f"OR-Tools, {start.lower().replace('_', ' ')}", peer, found)
