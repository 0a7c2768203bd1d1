"""Finding the groups that block given surpluses: branch and bound for each driver.

Every feasible order of stops is an insertion into a feasible order of the group less one, and an
insertion never makes a ride cheaper. So a group's dearest passenger, with the best few of the
cheaper ones for free, bounds its gain. Both facts need the triangle inequality, which lengths and
times can break. The search therefore prunes on their closures, and accepts on the true values.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from fairride.arrays import Bools, Floats, Ints, offsets
from fairride.errors import InputError
from fairride.kernels import in_parallel, kernel, stoppably
from fairride.optimizer.market import Progress, silent
from fairride.optimizer.timed.game import WHAT_HELPS, TimedGame, Travelers
from fairride.rides import MOST_SEATS, NOBODY, RideList

MAX_CANDIDATES = 20_000_000

_MOST_ORDERS = 90
"""Of the stops of three passengers. Those of four are not kept."""

# A group's stops are rows of a table: 2k where member k gets in, and 2k + 1 where they get out.
ZONE, OPENS, CLOSES, PER_MINUTE = range(4)


class _Legs(NamedTuple):
    lengths: Floats
    minutes: Floats


class _Candidates(NamedTuple):
    """Per driver, the passengers who could be in their car, and the least cost of taking each."""

    start: Ints
    passenger: Ints
    cost: Floats


class _Best(NamedTuple):
    """Per driver, the best groups so far. The worst of them stands first."""

    excess: Floats
    members: Ints
    order: Ints


class GroupSearch:
    """The search in one game, or among any part of its travelers."""

    def __init__(self, game: TimedGame) -> None:
        self.game, people = game, game.travelers
        self._true = _Legs(game.costs.lengths, game.minutes)
        visited = np.union1d(people.origin, people.destination)
        self._least = _Legs(*(_closure(legs, visited) for legs in self._true))
        self.seats = max(int(people.seats.max(initial=0)), 1)
        sizes, nothing = np.zeros(len(people.size), np.int64), np.zeros(0, np.int64)
        counting = _Candidates(sizes, nothing, np.zeros(0))
        in_parallel(_list_candidates, len(sizes), len(sizes), people, self._least, counting)
        total = int(sizes.sum())
        if total > MAX_CANDIDATES:
            raise InputError(
                f"{total:,} pairs of a driver and a passenger could share a car, and with pooling "
                f"or free roles the limit is {MAX_CANDIDATES:,}. {WHAT_HELPS}"
            )
        self._candidates = _Candidates(offsets(sizes), np.empty(total, np.int64), np.empty(total))
        if total:
            in_parallel(
                _list_candidates, len(sizes), len(sizes), people, self._least, self._candidates
            )

    def blocking(
        self,
        surplus: Floats,
        sizes: Ints,
        keep: int,
        above: float,
        width: int | None = None,
        every: bool = False,
        progress: Progress = silent,
    ) -> tuple[RideList, Floats]:
        """Each driver's best ``keep`` groups, and what they gain beyond their surpluses.

        Only that excess ``above`` a floor counts, and only ``sizes`` of each class take part. With
        a ``width`` the search tries only so many passengers a driver, and may miss groups. Unless
        ``every`` is set, it passes over a passenger whom others would replace at no loss.
        """
        people = self.game.travelers._replace(size=sizes)
        drivers = np.flatnonzero((people.seats > 0) & (sizes > 0))
        best = _Best(
            np.full((len(drivers), keep), above),
            np.full((len(drivers), keep, self.seats + 1), NOBODY),
            np.zeros((len(drivers), keep, 2 * self.seats + 2), np.int64),
        )
        worth = np.where(sizes > 0, people.alone - surplus, -np.inf)
        net = worth - people.per_minute * self._least.minutes[people.origin, people.destination]
        limits = self.game.costs.fee, width or len(sizes) * MOST_SEATS, every
        market = people, self._true, self._least, self._candidates, worth, net

        def tell(done: int) -> None:
            progress(f"searching for groups: {done:,} of {len(drivers):,} drivers")

        stoppably(_search, len(drivers), tell, drivers, *market, *limits, best)
        found = best.members[:, :, 0] != NOBODY
        rides = RideList.of(best.members[found], best.order[found], self.game.costs.classes)
        return rides, best.excess[found]


def _closure(by_zones: Floats, visited: Ints) -> Floats:
    """The least sum from zone to zone, by way of any of the visited ones."""
    least, cells = by_zones.copy(), np.ix_(visited, visited)
    if len(visited):
        least[cells] = floyd_warshall(csgraph_from_dense(by_zones[cells], null_value=np.inf))
    return least


@kernel
def _list_candidates(
    first: int, last: int, people: Travelers, least: _Legs, out: _Candidates
) -> None:
    """With no room in ``out`` for the passengers, only count them into its ``start``."""
    lengths, minutes = least
    for driver in range(first, last):
        a, b, found = people.origin[driver], people.destination[driver], 0
        for p in range(len(people.size) if people.seats[driver] else 0):
            i, j = people.origin[p], people.destination[p]
            pickup = max(people.earliest[driver] + minutes[a, i], people.earliest[p])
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
def _shortlist(
    driver: int,
    people: Travelers,
    least: _Legs,
    candidates: _Candidates,
    net: Floats,
    spare: float,
    width: int,
    every: bool,
    out: Ints,
) -> int:
    """The passengers worth trying, by falling ``net`` worth, a class once for each seat that it
    could fill. ``spare`` is the most that the ride may cost beyond its passengers' worth."""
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
    a, b = people.origin[driver], people.destination[driver]
    opens, closes = np.empty(len(hopeful) * seats), np.empty(len(hopeful) * seats)
    listed, rival = 0, np.empty(len(hopeful) * seats, np.int64)
    last_from = np.full(len(least.minutes), -1)  # With ``rival``, a chain for each pickup.
    for k in np.argsort(promise[: len(hopeful)]):
        p = hopeful[k]
        i, j = people.origin[p], people.destination[p]
        ready = max(people.earliest[p], people.earliest[driver] + least.minutes[a, i])
        due = min(people.latest[p], people.latest[driver] - least.minutes[j, b])
        better, other = 0, -1 if every else last_from[i]
        while other >= 0 and better < seats:
            q = out[other]
            same = people.destination[q] == j and people.per_minute[q] == people.per_minute[p]
            better += same and opens[other] <= ready and closes[other] >= due
            other = rival[other]
        for _ in range(min(people.size[p] - (p == driver), seats - better)):
            out[listed], opens[listed], closes[listed] = p, ready, due
            rival[listed], last_from[i] = last_from[i], listed
            listed += 1
    return listed


@kernel
def _seat(stops: Floats, seat: int, member: int, people: Travelers) -> None:
    for row in (2 * seat, 2 * seat + 1):
        gets_in = row == 2 * seat
        stops[row, ZONE] = people.origin[member] if gets_in else people.destination[member]
        stops[row, OPENS] = people.earliest[member] if gets_in else -np.inf
        stops[row, CLOSES] = np.inf if gets_in else people.latest[member]
        stops[row, PER_MINUTE] = people.per_minute[member] * (1 if gets_in else -1)


@kernel
def _cost(stops: Floats, order: Ints, size: int, legs: _Legs) -> float:
    """The members' own costs in this order of stops; infinite if it breaks a window."""
    here, now, rate, cost = int(stops[0, ZONE]), stops[0, OPENS], stops[0, PER_MINUTE], 0.0
    for k in range(1, size):
        stop = order[k]
        there = int(stops[stop, ZONE])
        minutes = legs.minutes[here, there]
        now = max(now + minutes, stops[stop, OPENS])
        if now > stops[stop, CLOSES] or minutes == np.inf:
            return np.inf
        cost += legs.lengths[here, there] + rate * minutes
        here, rate = there, rate + stops[stop, PER_MINUTE]
    return cost


@kernel
def _record(best: _Best, row: int, excess: float, group: Ints, order: Ints, size: int) -> None:
    """Put a group among a driver's best, with its passengers in order of pickup."""
    seats = size // 2
    for other in range(best.excess.shape[1]):
        if best.members[row, other, 0] != NOBODY and best.excess[row, other] == excess:
            same = seats == best.members.shape[2] or best.members[row, other, seats] == NOBODY
            for member in group[:seats]:
                more = 0
                for seat in range(seats):
                    more += (group[seat] == member) - (best.members[row, other, seat] == member)
                same &= more == 0
            if same:
                return  # The same classes again, by other members of them.
    best.excess[row, 0] = excess
    for k in range(best.order.shape[2]):
        best.members[row, 0, k // 2], best.order[row, 0, k] = NOBODY, 0
    boarded = 0
    for k in range(size):
        if order[k] % 2 == 0:
            best.members[row, 0, boarded] = group[order[k] // 2]
            for later in range(k, size):
                if order[later] // 2 == order[k] // 2:
                    best.order[row, 0, later] = boarded
            boarded += 1
    worst = 0
    for other in range(best.excess.shape[1]):
        if best.excess[row, other] < best.excess[row, worst]:
            worst = other
    best.excess[row, 0], best.excess[row, worst] = best.excess[row, worst], excess
    for cells in (best.members, best.order):
        for k in range(cells.shape[2]):
            cells[row, 0, k], cells[row, worst, k] = cells[row, worst, k], cells[row, 0, k]


@kernel
def _search(
    first: int,
    last: int,
    stop: Bools,
    drivers: Ints,
    people: Travelers,
    true: _Legs,
    least: _Legs,
    candidates: _Candidates,
    worth: Floats,
    net: Floats,
    fee: float,
    width: int,
    every: bool,
    best: _Best,
) -> None:
    # Each has a row per level, which is the number of passengers seated so far.
    room = (MOST_SEATS + 1, len(worth) * MOST_SEATS)
    options, rank = np.empty(room, np.int64), np.empty(room, np.int64)
    by_cost, extra, hope = np.empty(room, np.int64), np.empty(room), np.empty(room)
    listed, turn = np.zeros(room[0], np.int64), np.zeros(room[0], np.int64)
    orders = np.zeros((room[0], _MOST_ORDERS, 2 * MOST_SEATS + 2), np.int64)
    order_cost, kept = np.zeros((room[0], _MOST_ORDERS)), np.zeros(room[0], np.int64)
    group, total = np.zeros(room[0], np.int64), np.zeros(room[0])
    stops, top = np.zeros((2 * room[0], 4)), np.zeros(MOST_SEATS)
    trial, best_order = np.zeros(2 * room[0], np.int64), np.zeros(2 * room[0], np.int64)
    lengths = least.lengths

    def insert(level: int, p: int, most: float, keeping: bool, row: int) -> float:
        """Seat one more, and return the least cost of an order that costs under ``most``. Either
        keep those orders for the next level, or record the group."""
        size, seat, cheapest, true_cost = 2 * level + 2, level + 1, np.inf, np.inf
        _seat(stops, seat, p, people)
        i, j, kept[seat] = people.origin[p], people.destination[p], 0
        enough = -np.inf if keeping else total[level] + worth[p] - best.excess[row, 0]
        for o in range(kept[level]):
            slack = most - order_cost[level, o] - (worth[p] - net[p])
            for x in range(1, size if slack > 0 else 0):
                u = int(stops[orders[level, o, x - 1], ZONE])
                v = int(stops[orders[level, o, x], ZONE])
                fetch = lengths[u, i] + lengths[i, v] - lengths[u, v]
                for y in range(x, size if fetch < slack else 0):
                    s = i if y == x else int(stops[orders[level, o, y - 1], ZONE])
                    t = int(stops[orders[level, o, y], ZONE])
                    if not fetch + lengths[s, j] + lengths[j, t] - lengths[s, t] < slack:
                        continue
                    for k in range(size):
                        trial[k + (k >= x) + (k >= y)] = orders[level, o, k]
                    trial[x], trial[y + 1] = 2 * seat, 2 * seat + 1
                    cost = _cost(stops, trial, size + 2, least)
                    if cost >= most:
                        continue
                    cheapest = min(cheapest, cost)
                    if keeping:
                        for k in range(size + 2):
                            orders[seat, kept[seat], k] = trial[k]
                        order_cost[seat, kept[seat]] = cost
                        kept[seat] += 1
                    elif cost < min(enough, true_cost):
                        cost = _cost(stops, trial, size + 2, true)
                        if cost < true_cost:
                            true_cost = cost
                            for k in range(size + 2):
                                best_order[k] = trial[k]
        group[seat], total[seat] = p, total[level] + worth[p]
        if true_cost < enough:
            _record(best, row, total[seat] - true_cost, group, best_order, size + 2)
        return cheapest

    for row in range(first, last):
        driver = drivers[row]
        seats, group[0], total[0] = people.seats[driver], driver, worth[driver] - fee
        _seat(stops, 0, driver, people)
        orders[0, 0, 0], orders[0, 0, 1], kept[0] = 0, 1, 1
        order_cost[0, 0] = floor = _cost(stops, orders[0, 0], 2, least)
        spare = total[0] - best.excess[row, 0]
        listed[0] = _shortlist(
            driver, people, least, candidates, net, spare, width, every, options[0]
        )
        level, fresh = 0, True
        while level >= 0 and not stop[0]:
            free = seats - level - 1  # The seats that are left after the next passenger.
            if fresh:
                # Try each option in the car, and keep those that could be part of a better group.
                fresh, count, turn[level] = False, 0, 0
                for k in range(free + 1):
                    top[k] = max(net[options[level, k]], 0.0) if k < listed[level] else 0.0
                together = 0.0
                for k in range(free + 1):
                    together += top[k]
                for k in range(listed[level]):
                    p = options[level, k]
                    others = together - top[min(k, free)]
                    most = total[level] + worth[p] + others - best.excess[row, 0]
                    if most - (worth[p] - net[p]) <= floor and k >= free:
                        break
                    cost = insert(level, p, most, False, row)
                    if cost < np.inf:
                        options[level, count], extra[level, count] = p, cost - (worth[p] - net[p])
                        count += 1
                listed[level] = count if free else 0
                if listed[level] > 1:
                    top[:] = 0.0
                    for place, k in enumerate(np.argsort(extra[level, :count])):
                        by_cost[level, place], rank[level, k], hope[level, k] = k, place, 0.0
                        value = net[options[level, k]]
                        for t in range(free):
                            hope[level, k] += top[t]
                            top[t], value = max(top[t], value), min(top[t], value)
            # Take the next as the dearest, and go on with the cheaper ones.
            turn[level] += 1
            if turn[level] >= listed[level]:
                level -= 1
                continue
            k = by_cost[level, turn[level]]
            p = options[level, k]
            most = total[level] + worth[p] + hope[level, k] - best.excess[row, 0]
            if extra[level, k] + (worth[p] - net[p]) < most:
                floor, count = insert(level, p, most, True, row), 0
                for other in range(listed[level]):
                    if rank[level, other] < turn[level]:
                        options[level + 1, count] = options[level, other]
                        count += 1
                level, fresh = level + 1, True
                listed[level] = count
