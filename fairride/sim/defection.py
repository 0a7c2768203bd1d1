"""Travelers who have found a blocking partner leave with that partner."""

from collections import defaultdict, deque

import numpy as np

from fairride.arrays import Floats, Ints
from fairride.bookings import Bookings
from fairride.platform.notices import Board, Tickets
from fairride.platform.timetable import at_drivers_times
from fairride.rides import RideList
from fairride.sim.audit.stability import Verdicts, examine


def defect(board: Board, verdicts: Verdicts, rng: np.random.Generator) -> Tickets:
    """The new rides after one round of regrouping, and their members' payments.

    Passengers take turns by trip, in random order. Each leaves with the driver with whom they gain
    most, and the two halve that gain. Nobody moves twice, and the deserted travel alone.
    """
    bookings, examination, partner = board.bookings, examine(board), board.tickets.partner
    keeps = verdicts.surplus.clip(min=0)  # A loser's fallback is to travel alone.
    drivers = _by_trip(bookings, np.flatnonzero(verdicts.blocks & bookings.may_drive), keeps, rng)
    one_of_each = np.array([queue[0] for queue in drivers], np.int64)
    asking = keeps[one_of_each]
    done: set[int] = set()
    pairs: list[tuple[int, int, float]] = []
    turns = _by_trip(bookings, np.flatnonzero(verdicts.blocks & bookings.may_ride), keeps, rng)
    for turn in rng.permutation(len(turns)):
        passengers = turns[turn]
        profit = examination.pair_profit(one_of_each, passengers[0])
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
                    done |= {passenger, driver, int(partner[passenger]), int(partner[driver])}
                    trip = bookings.origin[passenger], bookings.destination[passenger]
                    price = examination.cost[trip] - keeps[passenger] - gain / 2
                    pairs.append((driver, passenger, price))
    joined, leaving, prices = np.array(pairs).reshape(-1, 3).T
    rides = RideList.pairs(joined.astype(np.int64), leaving.astype(np.int64), bookings)
    rides = at_drivers_times(rides, bookings, np.full((len(rides), 3), np.nan))
    payments = np.column_stack([board.fee - prices, prices])
    return Tickets(rides, rides.by_traveler(payments, len(keeps), 0.0))


def _by_trip(
    bookings: Bookings, people: Ints, keeps: Floats, rng: np.random.Generator
) -> list[deque[int]]:
    """A queue for each origin and destination, the worst off first and equals by lot."""
    queues: dict[tuple[int, int], deque[int]] = defaultdict(deque)
    people = people[np.lexsort((rng.random(len(people)), keeps[people]))]
    origins, destinations = bookings.origin[people].tolist(), bookings.destination[people].tolist()
    for origin, destination, person in zip(origins, destinations, people.tolist(), strict=True):
        queues[origin, destination].append(person)
    return list(queues.values())
