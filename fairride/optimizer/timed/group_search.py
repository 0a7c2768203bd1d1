"""Finding the groups that block given surpluses: branch and bound for each driver.

Every feasible order of stops is an insertion into a feasible order of the group less one, and an
insertion never makes a ride cheaper. So a group's dearest passenger, with the best few of the
cheaper ones for free, bounds its gain. Both facts need the triangle inequality, which lengths and
times can break, and so can a passenger who opens a carpool lane. The search therefore prunes on the
closures of the least values of any car, and accepts on the true values.
"""

from typing import NamedTuple

import numpy as np

from fairride.model.legs import OUT, Legs
from fairride.model.rides import MOST_SEATS, NOBODY, RideList
from fairride.network.leg_table import look_up
from fairride.network.timetables import STOP_COLUMNS, ZONE, best_start, own_costs
from fairride.optimizer.solution import Progress, silent
from fairride.optimizer.timed.candidates import Candidates, closed, shortlist
from fairride.optimizer.timed.favours import Favours, withheld
from fairride.optimizer.timed.homeward import HomeSearch, cheapest_way_home
from fairride.optimizer.timed.orders import TimedClasses, kept_apart, seat_member
from fairride.optimizer.timed.timed_game import TimedGame
from fairride.support.arrays import Bools, Floats, Ints
from fairride.support.kernels import kernel, stoppably

_MOST_ORDERS = 90
"""Of the stops of three passengers. Those of four are not kept."""


class _Best(NamedTuple):
    """Per driver, the best groups so far. The worst of them stands first."""

    excess: Floats
    members: Ints
    order: Ints


class GroupSearch:
    """The search in one game, or among any part of its travelers."""

    def __init__(self, game: TimedGame) -> None:
        self.game, (people, *back) = game, game.ways
        self._true, self._least = game.costs.legs, closed(game.costs.legs, game.ways)
        self._candidates = Candidates.of(people, self._least)
        self.seats = max(int(people.seats.max(initial=0)), 1)
        self._least_times = [_time_costs(way, self._least) for way in game.ways]
        self._fixed = np.asarray(game.costs.fee + sum(way.parking for way in game.costs.ways))
        self._worth, self._favours = game.costs.alone, game.favours or Favours.none()
        if game.favours:  # Until a group is known, it may get them all.
            self._worth = self._worth + game.favours.seated
            self._fixed = self._fixed - game.favours.loyalty
        home = back[0] if back else TimedClasses._make(column[:0] for column in people)
        self._homes = HomeSearch.of(home, self._true), HomeSearch.of(home, self._least)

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
        worth = np.where(sizes > 0, self._worth - surplus, -np.inf)
        net = worth - sum(self._least_times)
        limits = self._fixed, self._favours, width or len(sizes) * MOST_SEATS, every
        roads = self._true, self._least, *self._homes
        market = people, *roads, self._candidates, worth, net, self._least_times[0]

        def tell(done: int) -> None:
            progress(f"searching for groups: {done:,} of {len(drivers):,} drivers")

        stoppably(_search, len(drivers), tell, drivers, *market, *limits, best)
        found = best.members[:, :, 0] != NOBODY
        rides = RideList.of(best.members[found], best.order[found], self.game.costs.classes)
        return rides, best.excess[found]


def _time_costs(people: TimedClasses, least: Legs) -> Floats:
    direct = look_up(least, people.period, people.earliest, 1, people.origin, people.destination)
    return np.asarray(people.per_minute * direct.minutes)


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
    people: TimedClasses,
    true: Legs,
    least: Legs,
    home: HomeSearch,
    least_home: HomeSearch,
    candidates: Candidates,
    worth: Floats,
    net: Floats,
    least_time: Floats,
    fixed: Floats,
    favours: Favours,
    width: int,
    every: bool,
    best: _Best,
) -> None:
    """``worth`` is a class's cost alone less its surplus. ``net`` is that less the least that its
    time aboard can cost, of which ``least_time`` falls on the way out. ``fixed`` is what any ride
    costs it as the driver: the fee and parking."""
    # Each has a row per level, which is the number of passengers seated so far.
    room = (MOST_SEATS + 1, len(worth) * MOST_SEATS)
    options, rank = np.empty(room, np.int64), np.empty(room, np.int64)
    by_cost, extra, hope = np.empty(room, np.int64), np.empty(room), np.empty(room)
    listed, turn = np.zeros(room[0], np.int64), np.zeros(room[0], np.int64)
    orders = np.zeros((room[0], _MOST_ORDERS, 2 * MOST_SEATS + 2), np.int64)
    order_cost, kept = np.zeros((room[0], _MOST_ORDERS)), np.zeros(room[0], np.int64)
    group, total = np.zeros(room[0], np.int64), np.zeros(room[0])
    stops, top = np.zeros((2 * room[0], STOP_COLUMNS)), np.zeros(MOST_SEATS)
    trial, best_order = np.zeros(2 * room[0], np.int64), np.zeros(2 * room[0], np.int64)
    lengths, home_stops = least.lengths[0, 0], np.zeros((2 * room[0], STOP_COLUMNS))

    def insert(level: int, p: int, most: float, keeping: bool, row: int) -> float:
        """Seat one more, and return the least cost of an order that costs under ``most``. Either
        keep those orders for the next level, or record the group."""
        size, seat, cheapest, true_cost = 2 * level + 2, level + 1, np.inf, np.inf
        taken = people.party[p]
        for other in range(seat):
            taken += people.party[group[other]] * (other > 0)
            taken += MOST_SEATS * kept_apart(people, p, group[other])
        if taken > people.seats[group[0]]:
            return np.inf
        seat_member(stops, seat, p, people)
        i, j, kept[seat] = people.origin[p], people.destination[p], 0
        group[seat], total[seat] = p, total[level] + worth[p]
        enough = -np.inf if keeping else total[seat] - best.excess[row, 0]
        way_home = 0.0
        if len(home.people.origin):
            way_home = cheapest_way_home(least_home, home_stops, group, seat + 1)[0]
            most, enough = most - way_home, enough - way_home
        for o in range(kept[level]):
            slack = most - order_cost[level, o] - least_time[p]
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
                    moving, apart = own_costs(stops, trial, size + 2, least, OUT)
                    cost = moving + apart
                    if cost >= most:
                        continue
                    cheapest = min(cheapest, cost)
                    if keeping:
                        for k in range(size + 2):
                            orders[seat, kept[seat], k] = trial[k]
                        order_cost[seat, kept[seat]] = cost
                        kept[seat] += 1
                    elif cost < min(enough, true_cost):
                        if true.first_slot[OUT + 1] > 1:
                            under = min(enough, true_cost)
                            cost, _ = best_start(stops, trial, size + 2, true, moving, under)
                        else:
                            cost, _ = own_costs(stops, trial, size + 2, true, OUT)
                        if cost < true_cost:
                            true_cost = cost
                            for k in range(size + 2):
                                best_order[k] = trial[k]
        if true_cost < enough:
            if len(home.people.origin):
                true_cost += cheapest_way_home(home, home_stops, group, seat + 1)[0]
            true_cost += withheld(favours, group, seat + 1, true_cost + fixed[group[0]])
            if total[seat] - true_cost > best.excess[row, 0]:
                _record(best, row, total[seat] - true_cost, group, best_order, size + 2)
        return cheapest + way_home

    for row in range(first, last):
        driver = drivers[row]
        seats, group[0], total[0] = people.seats[driver], driver, worth[driver] - fixed[driver]
        seat_member(stops, 0, driver, people)
        orders[0, 0, 0], orders[0, 0, 1], kept[0] = 0, 1, 1
        order_cost[0, 0] = floor = own_costs(stops, orders[0, 0], 2, least, OUT)[0]
        spare = total[0] - best.excess[row, 0]
        each = every or (len(favours.car) > 0 and favours.loyalty[driver] > 0)
        listed[0] = shortlist(
            driver, people, home.people, least, candidates, net, spare, width, each, options[0]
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
