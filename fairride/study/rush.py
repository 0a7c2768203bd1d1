"""A period's cars in the rush hour: when each would like to arrive, and the traffic they make."""

from collections.abc import Callable

import numpy as np

from fairride.network.queues.choices import Cars
from fairride.network.queues.settling import RushHour, settle, steps_of
from fairride.parsing import limits
from fairride.sim.population import queue_generator
from fairride.sim.world import World
from fairride.support.arrays import Floats, round_keeping_total


def all_alone(world: World, period: int, seed: int, progress: Callable[[str], None]) -> RushHour:
    """Everyone drives. Raises InputError at once for a period that is too large."""
    given, network, rules = world.periods[period - 1], world.during(period).network, world.queues
    assert rules is not None
    span, named = (given.start_min, given.end_min), _named_trips(world, period)
    size = len(network.zones), max(len(network.tail), len(network.nodes)), steps_of(*span, rules)
    limits.check_queues(round(given.trips.sum()) + named.shape[1], *size)
    trips, rng = round_keeping_total(given.trips), queue_generator(seed, period)
    drawn = [np.repeat(zone, trips[trips > 0]) for zone in np.nonzero(trips)]
    origin, destination, departure, desired = np.hstack(
        [np.vstack([*drawn, np.full((2, len(drawn[0])), np.nan)]), named]
    )
    quarter = (given.end_min - given.start_min) / 4
    wished = given.desired_arrival or (given.start_min + quarter, given.end_min - quarter)
    anyones = wished[0] + _evenly(len(origin), rng) * (wished[-1] - wished[0])
    nodes = network.zone_node[np.stack([origin, destination]).astype(np.int64)]
    desired = np.where(np.isnan(desired), anyones, desired)
    columns = *nodes, desired, _evenly(len(origin), rng), departure
    order = np.lexsort(nodes)
    return settle(network, Cars._make(each[order] for each in columns), span, rules, rng, progress)


def _named_trips(world: World, period: int) -> Floats:
    """The origins, destinations, departures and arrivals of a bookings file in a period, with
    those of the ways home. NaN is a time that was not given."""
    parts: list[Floats] = [np.zeros((4, 0))]
    for number, each in enumerate(world.periods, 1):
        if (people := each.signups) is not None:
            out = people.origin, people.destination, people.departure_min, people.arrival_min
            home = people.destination, people.origin, people.return_min, np.nan * people.return_min
            parts += [np.array(out, np.float64)] * (number == period)
            parts += [np.array(home, np.float64)[:, people.return_period == period]]
    return np.hstack(parts)


def _evenly(count: int, rng: np.random.Generator) -> Floats:
    """Draws between 0 and 1, one in each of so many equal parts, so that no bump is by chance."""
    return (rng.permutation(count) + rng.random(count)) / max(count, 1)
