"""One group's cheapest order of stops, each way, by the travelers' own reckoning."""

from typing import NamedTuple

import numpy as np

from fairride.model.legs import OUT
from fairride.stability.costs import People, may_share
from fairride.stability.legs import cell
from fairride.stability.pairs import Rates
from fairride.stability.starts import cheapest_start, out_of_step
from fairride.support.arrays import Floats, Ints
from fairride.support.compiling import inner, kernel

_WAITING, _ABOARD, _DELIVERED = range(3)


class Home(NamedTuple):
    """The way home, whose ``people`` are none if nobody returns."""

    rates: Rates
    least: Rates
    people: People


@inner
def _fit_together(people: People, group: Ints, size: int) -> bool:
    spare, willing = people.seats[group[0]], True
    for seat in range(1, size):
        spare -= people.party[group[seat]]
        for other in range(seat):
            willing &= may_share(people, group[seat], group[other])
    return bool(willing and spare >= 0)


@inner
def cheapest(
    rates: Rates,
    least: Rates,
    people: People,
    group: Ints,
    size: int,
    under: float,
    path: Floats,
    steps: Ints,
    order: Ints,
) -> float:
    """The least of a group's own costs over all orders of stops that keep its windows, or infinity
    if that is not ``under`` a limit. ``path`` and ``steps`` are scratch space."""
    driver, best, aboard = group[0], np.inf, 1
    if not _fit_together(people, group, size):
        return best
    queued, period = rates.legs.first_slot[OUT + 1] > 1, people.period[driver]
    legs, by_leg = (least.legs, least.fuel) if queued else (rates.legs, rates.fuel)
    slot = least.legs.first_slot[period]
    least_fuel, least_min = least.fuel[0, slot], least.legs.minutes[0, slot]
    end, deadline = people.destination[driver], people.latest[driver]
    # By the number of stops made: the time, the cost, the value of a minute and the minutes on the
    # move; the zone, and who is tried for the next stop. By passenger, row 4 of ``path`` has those
    # minutes at their last stop, and row 2 of ``steps`` their state.
    path[0, 0], path[1, 0], path[2, 0] = people.earliest[driver], 0.0, people.per_minute[driver]
    steps[0, 0], steps[1, 0], made, path[3, 0] = people.origin[driver], 0, 0, 0.0
    for seat in range(size):
        steps[2, seat] = _WAITING
    while made >= 0:
        here = steps[0, made]
        steps[1, made] += 1
        seat = steps[1, made]
        if seat == size:
            last = cell(legs, period, aboard, here, end)
            if made == 2 * size - 2 and path[0, made] + legs.minutes[last] <= deadline:
                cost = path[1, made] + by_leg[last] + path[2, made] * legs.minutes[last]
                spare, moving = under - cost, path[3, made] + legs.minutes[last]
                if legs.early or legs.late:
                    path[4, 0] = moving
                    cost += out_of_step(legs, people, group, size, path[4])
                if queued and cost < under:
                    stops = steps[1, :made]
                    cost = cheapest_start(
                        rates.legs, rates.fuel, people, group, stops, spare, moving
                    )
                if cost < under:
                    best = under = cost
                    for stop in range(made):
                        order[stop + 1] = steps[1, stop]
                    order[made + 1] = 0
            made -= 1
            if made >= 0:
                steps[2, steps[1, made]] -= 1
                aboard += 1 if steps[2, steps[1, made]] == _ABOARD else -1
            continue
        if steps[2, seat] == _DELIVERED:
            continue
        who, boards = group[seat], steps[2, seat] == _WAITING
        there = people.origin[who] if boards else people.destination[who]
        onward = cell(legs, period, aboard, here, there)
        now = path[0, made] + legs.minutes[onward]
        now = max(now, people.earliest[who]) if boards else now
        cost = path[1, made] + by_leg[onward] + path[2, made] * legs.minutes[onward]
        hopeful = boards or now <= people.latest[who]
        for other in range(1, size):
            state = steps[2, other] + (other == seat)
            if hopeful and (state != _DELIVERED or other == seat):
                i = people.origin[group[other]] if state == _WAITING else there
                j = people.destination[group[other]]
                arrives = now + least_min[there, i] + least_min[i, j] - 1e-9
                fuel = least_fuel[there, i] + least_fuel[i, j] + least_fuel[j, end]
                hopeful = cost + fuel < under and arrives <= people.latest[group[other]]
                hopeful = hopeful and arrives + least_min[j, end] <= deadline
        if hopeful:
            steps[2, seat] += 1
            rate = path[2, made] + (people.per_minute[who] if boards else -people.per_minute[who])
            stands = legs.stop_min * boards
            now, cost = now + stands, cost + rate * stands
            path[3, made + 1] = path[4, seat] = path[3, made] + legs.minutes[onward] + stands
            made, aboard = made + 1, aboard + (1 if boards else -1)
            path[0, made], path[1, made], path[2, made] = now, cost, rate
            steps[0, made], steps[1, made] = there, 0
    return best


@kernel
def way_home(rates: Rates, home: Home, group: Ints, size: int, path: Floats, steps: Ints) -> float:
    """The least own costs of a group's driver and of those who return, on the way home."""
    if not len(home.people.origin):
        return 0.0
    returning, order, seated = steps[3], steps[4], 1
    returning[0] = group[0]
    for member in group[1:size]:
        if home.people.may_ride[member]:
            if home.people.period[member] != home.people.period[group[0]]:
                return np.inf
            returning[seated] = member
            seated += 1
    if seated > home.people.seats[group[0]] + 1:
        return np.inf
    return cheapest(rates, home.least, home.people, returning, seated, np.inf, path, steps, order)
