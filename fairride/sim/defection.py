"""Travelers who have found a blocking partner leave with that partner."""

from collections import defaultdict, deque

import numpy as np

from fairride.arrays import Bools, Floats, Ints
from fairride.platform.lottery import Pairing
from fairride.platform.notices import NOBODY
from fairride.sim.audit.stability import Examination
from fairride.sim.intentions import Intentions
from fairride.sim.population import Luck
from fairride.sim.world import Roster


def defect(
    today: Intentions, tickets: Pairing, blocking: Bools, surplus: Floats, examination: Examination
) -> Pairing:
    """One round of regrouping.

    Passengers take turns by trip, in random order. Each leaves with the driver with whom they gain
    most, and the two halve that gain. Nobody moves twice, and the deserted travel alone.
    """
    roster, is_driver, rng = today.people.roster, today.is_driver, today.generator(Luck.DEFECTION)
    keeps = surplus.clip(min=0)  # A loser's fallback is to travel alone.
    queues = _by_trip(roster, np.flatnonzero(blocking & is_driver), keeps, rng)
    a, b = np.array(list(queues), dtype=np.int64).reshape(-1, 2).T
    drivers = list(queues.values())
    asking = np.array([keeps[queue[0]] for queue in drivers])
    done: set[int] = set()
    pairs: list[tuple[int, int, float]] = []
    turns = list(_by_trip(roster, np.flatnonzero(blocking & ~is_driver), keeps, rng).items())
    for turn in rng.permutation(len(turns)):
        (i, j), passengers = turns[turn]
        profit = examination.profit(a, i, j, b)
        options = np.flatnonzero(profit - asking > keeps[passengers[0]] + examination.tolerance)
        for passenger in passengers:
            while passenger not in done and len(options):
                best = options[(profit[options] - asking[options]).argmax()]
                gain = profit[best] - asking[best] - keeps[passenger]
                if gain <= examination.tolerance:
                    break
                driver = drivers[best].popleft()
                asking[best] = keeps[drivers[best][0]] if drivers[best] else np.inf
                if driver not in done:
                    done |= {passenger, driver, *tickets.partner[[passenger, driver]].tolist()} - {
                        NOBODY
                    }
                    price = examination.cost[i, j] - keeps[passenger] - gain / 2
                    pairs.append((passenger, driver, price))
    leaving, joined, prices = np.array(pairs).reshape(-1, 3).T
    payouts = prices - examination.board.fee
    return tickets.joining(leaving.astype(np.int64), joined.astype(np.int64), prices, payouts)


def _by_trip(
    roster: Roster, people: Ints, keeps: Floats, rng: np.random.Generator
) -> dict[tuple[int, int], deque[int]]:
    """People by origin and destination, the worst off first and equals by lot."""
    queues: dict[tuple[int, int], deque[int]] = defaultdict(deque)
    people = people[np.lexsort((rng.random(len(people)), keeps[people]))]
    trips = zip(roster.origin[people].tolist(), roster.destination[people].tolist(), strict=True)
    for trip, person in zip(trips, people.tolist(), strict=True):
        queues[trip].append(person)
    return queues
