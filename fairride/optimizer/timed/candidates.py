"""Whom each driver could take at all, and whom it is worth trying at given surpluses."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from fairride.model.legs import Legs
from fairride.network.leg_table import least_legs
from fairride.optimizer.timed.orders import TimedClasses
from fairride.optimizer.timed.timed_game import WHAT_HELPS
from fairride.support.arrays import Floats, Ints, offsets
from fairride.support.errors import InputError
from fairride.support.kernels import in_parallel, kernel

MAX_CANDIDATES = 20_000_000


class Candidates(NamedTuple):
    """Per driver, the passengers who could be in their car, and the least cost of taking each."""

    start: Ints
    passenger: Ints
    cost: Floats

    @classmethod
    def of(cls, people: TimedClasses, least: Legs) -> "Candidates":
        """Raises InputError for too many, before their memory is taken."""
        classes = len(people.size)
        counts = cls(np.zeros(classes, np.int64), np.zeros(0, np.int64), np.zeros(0))
        in_parallel(_list_candidates, classes, classes, people, least, counts)
        total = int(counts.start.sum())
        if total > MAX_CANDIDATES:
            raise InputError(
                f"{total:,} pairs of a driver and a passenger could share a car, and with pooling, "
                f"free roles or return trips the limit is {MAX_CANDIDATES:,}. {WHAT_HELPS}"
            )
        listed = cls(offsets(counts.start), np.empty(total, np.int64), np.empty(total))
        if total:
            in_parallel(_list_candidates, classes, classes, people, least, listed)
        return listed


def closed(legs: Legs, ways: tuple[TimedClasses, ...]) -> Legs:
    """The least values of each period, by way of any of the places that are visited in it."""
    bounds = least_legs(legs)
    for period in np.flatnonzero(np.diff(bounds.first_slot)):
        people = ways[-1 if period else 0]
        visited = np.unique(
            np.stack([people.origin, people.destination])[:, people.period == period]
        )
        cells = 0, bounds.first_slot[period], *np.ix_(visited, visited)
        for table in (bounds.lengths, bounds.minutes) if len(visited) else ():
            table[cells] = floyd_warshall(csgraph_from_dense(table[cells], null_value=np.inf))
    return bounds


@kernel
def _list_candidates(
    first: int, last: int, people: TimedClasses, least: Legs, out: Candidates
) -> None:
    """With no room in ``out`` for the passengers, only count them into its ``start``."""
    lengths, minutes = least.lengths[0, 0], least.minutes[0, 0]
    for driver in range(first, last):
        a, b, found = people.origin[driver], people.destination[driver], 0
        for p in range(len(people.size) if people.seats[driver] else 0):
            i, j = people.origin[p], people.destination[p]
            pickup = max(people.earliest[driver] + minutes[a, i], people.earliest[p])
            pickup += least.stop_min
            length = lengths[a, i] + lengths[i, j] + lengths[j, b]
            if (
                people.may_ride[p]
                and pickup + minutes[i, j] <= people.latest[p]
                and pickup + minutes[i, j] + minutes[j, b] <= people.latest[driver]
                and length < np.inf
            ):
                if len(out.passenger):
                    time = minutes[a, i] + minutes[i, j] + minutes[j, b]
                    out.passenger[out.start[driver] + found] = p
                    out.cost[out.start[driver] + found] = length + people.per_minute[driver] * time
                found += 1
        if not len(out.passenger):
            out.start[driver] = found


@kernel
def shortlist(
    driver: int,
    people: TimedClasses,
    home: TimedClasses,
    least: Legs,
    candidates: Candidates,
    net: Floats,
    spare: float,
    width: int,
    every: bool,
    out: Ints,
) -> int:
    """The passengers worth trying, by falling ``net`` worth, a class once for each seat that it
    could fill. ``spare`` is the most that the ride may cost beyond its passengers' worth.

    A passenger is passed over if a full car of others has the same trip and wishes, at least as
    much time for it both ways, and no less worth. ``home`` is empty if nobody returns.
    """
    span = slice(candidates.start[driver], candidates.start[driver + 1])
    passenger, cost, seats = candidates.passenger[span], candidates.cost[span], people.seats[driver]
    most = 0.0
    for p in passenger:
        most = max(most, net[p])
    hopeful = np.empty(len(passenger), np.int64)
    promise, count = np.empty(len(passenger)), 0
    for k, p in enumerate(passenger):
        if spare + net[p] + (seats - 1) * most > cost[k]:
            hopeful[count], promise[count] = p, cost[k] / (1 + seats) - net[p] / 2
            count += 1
    hopeful = hopeful[:count]
    if count > width:
        hopeful = hopeful[np.argsort(promise[:count])[:width]]
    for k, p in enumerate(hopeful):
        promise[k] = -net[p]
    a, b, minutes = people.origin[driver], people.destination[driver], least.minutes[0, 0]
    opens, closes = np.empty(len(hopeful) * seats), np.empty(len(hopeful) * seats)
    listed, rival = 0, np.empty(len(hopeful) * seats, np.int64)
    last_from = np.full(len(minutes), -1)  # With ``rival``, a chain for each pickup.
    for k in np.argsort(promise[: len(hopeful)]):
        p = hopeful[k]
        i, j = people.origin[p], people.destination[p]
        ready = max(people.earliest[p], people.earliest[driver] + minutes[a, i])
        due = min(people.latest[p], people.latest[driver] - minutes[j, b])
        better, other = 0, -1 if every else last_from[i]
        while other >= 0 and better < seats:
            q = out[other]
            same = people.destination[q] == j and people.per_minute[q] == people.per_minute[p]
            same = same and people.desired[q] == people.desired[p]
            same = same and people.party[q] <= people.party[p] and not people.apart[q].any()
            if same and len(home.origin):
                same = home.period[q] == home.period[p]
                same &= home.earliest[q] <= home.earliest[p] and home.latest[q] >= home.latest[p]
            better += same and opens[other] <= ready and closes[other] >= due
            other = rival[other]
        for _ in range(min(people.size[p] - (p == driver), seats - better)):
            out[listed], opens[listed], closes[listed] = p, ready, due
            rival[listed], last_from[i] = last_from[i], listed
            listed += 1
    return listed
