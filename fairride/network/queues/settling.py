"""The rounds in which some cars choose again, until few would change anything.

If all chose at once they would all flee the same queue, and the traffic would swing for ever. It
swings too if they take turns in a fixed order, so each round draws its cars afresh.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairride.network.queues.bottlenecks import Loaded, Plans, drive
from fairride.network.queues.choices import Cars, Regret, choose
from fairride.network.queues.departures import Tastes
from fairride.network.queues.guidance import TimedRoads
from fairride.network.queues.profiles import Profiles
from fairride.network.queues.rules import QueueRules
from fairride.network.roads import SOLO, Network
from fairride.network.trees import Star
from fairride.support.arrays import Floats

SETTLED = Regret(route_gap=0.005, departure_shift_min=1.0)
"""Traffic has settled where neither figure is higher."""

_PRECISE = Regret(route_gap=0.0005, departure_shift_min=0.005)
_CHEAP_CAR_ROUNDS = 30_000_000
"""Until cars times rounds come to this, settled traffic goes on towards the precise figures."""
_SHORTER_MIN_PER_KM = 1e-4
"""Among routes that are equally good, cars take the shortest."""
AFTER_THE_END_MIN = 60.0
"""The profiles go on for so long after the last departure."""


@dataclass(frozen=True, eq=False)
class RushHour:
    """Cars that have chosen their routes and departures, and the queues that they make."""

    network: Network
    cars: Cars
    plans: Plans
    loaded: Loaded
    regret: Regret
    """That of all cars."""
    iterations: int

    @property
    def settled(self) -> bool:
        return _within(self.regret, SETTLED)

    @property
    def flow(self) -> Floats:
        return self.loaded.flow

    @cached_property
    def times(self) -> Floats:
        """The mean minutes of each link's cars."""
        minutes = self.network.free_flow_min.copy()
        return np.divide(self.loaded.car_minutes, self.flow, out=minutes, where=self.flow > 0)

    @property
    def trip_min(self) -> Floats:
        return self.loaded.arrives_min - self.plans.leaves_min

    @property
    def car_km(self) -> float:
        return float((self.flow * self.network.length_km).sum())

    @property
    def car_hours(self) -> float:
        return float(self.trip_min.sum()) / 60

    @property
    def queue_hours(self) -> float:
        """The part of them that is beyond the free-flow times."""
        return float((self.flow * (self.times - self.network.free_flow_min).round(9)).sum()) / 60

    @property
    def tolls_paid(self) -> float:
        return float((self.flow * self.network.toll[SOLO]).sum())


def steps_of(start_min: float, end_min: float, rules: QueueRules) -> int:
    """How many times the profiles of a period have."""
    return math.ceil((end_min + AFTER_THE_END_MIN - start_min) / rules.step) + 1


def settle(
    network: Network,
    cars: Cars,
    span_min: tuple[float, float],
    rules: QueueRules,
    rng: np.random.Generator,
    progress: Callable[[str], None] = lambda _: None,
) -> RushHour:
    """Cars leave within ``span_min``, which is also the time that the capacities are for."""
    (start, end), count = span_min, len(cars.origin)
    tastes = Tastes(rules.early, rules.late, rules.dispersion, start, end, rules.step)
    free_flow, headway = network.free_flow_min, (end - start) / network.capacity
    empty = np.repeat(free_flow[:, None], steps_of(start, end, rules), axis=1)
    extra = network.route_costs(_SHORTER_MIN_PER_KM * network.length_km)[SOLO]
    stars, everyone = (Star.of(network), Star.against(network)), np.arange(count)
    roads = TimedRoads(*stars, Profiles(empty, start, rules.step), extra)
    nowhere = Plans(np.zeros(count), np.zeros(count + 1, np.int64), np.zeros(0, np.uint32))
    plans, _ = choose(cars, everyone, nowhere, roads, tastes)
    rounds, shifts = 0, list[float]()
    while True:
        loaded, rounds = drive(plans, free_flow, headway, roads.profiles), rounds + 1
        roads = roads._replace(profiles=loaded.profiles)
        some = math.ceil(count * _share(rounds))
        onward, regret = choose(cars, np.sort(rng.choice(count, some, False)), plans, roads, tastes)
        progress(f"round {rounds}: a route gap of {regret.route_gap:.2%}")
        shifts.append(regret.departure_shift_min)
        goal = _PRECISE if count * rounds < _CHEAP_CAR_ROUNDS else SETTLED
        swings = goal is SETTLED and regret.route_gap <= goal.route_gap and _no_longer_fall(shifts)
        last = rounds >= rules.rounds or swings
        # Asking all cars takes long, so the sample must be clearly within the goal.
        if last or _within(regret, goal, 0.93):
            _, regret = choose(cars, everyone, plans, roads, tastes)
            if last or _within(regret, goal):
                return RushHour(network, cars, plans, loaded, regret, rounds)
        plans = onward


def _share(rounds: int) -> float:
    """That of the cars which choose again. A floor of 3% clears out old choices; from round 100 it
    falls too, since those who move together shake a queue."""
    return max(1 / (rounds + 1), min(0.03, 3 / rounds))


def _no_longer_fall(figures: list[float]) -> bool:
    return len(figures) >= 40 and sum(figures[-20:]) > 0.95 * sum(figures[-40:-20])


def _within(regret: Regret, limits: Regret, part: float = 1.0) -> bool:
    return all(found <= part * limit for found, limit in zip(regret, limits, strict=True))
