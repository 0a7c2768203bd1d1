"""Driving cars through Vickrey's bottlenecks, with one event for each car and link.

A car that enters a link leaves it after the free-flow time, or one headway after the car before
it, whichever is later. Cars that enter at the same moment go in the order in which they planned to
set off, and then of their numbers.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from fairride.model.legs import Profiles
from fairride.network.routes import Links
from fairride.support.arrays import Floats, Indices, Ints
from fairride.support.compiling import inner, kernel

# The columns of the cars' table and of the links'. A row lies within one cache line.
_NEXT_CAR, _LINK, _CURSOR, _END = range(4)
_FREE_FLOW, _HEADWAY, _FREE_AT, _NEXT_STEP, _STEP_DUE, _CARS, _SPENT = range(7)
_FOLLOWS = -1
"""In place of the link of a car that has yet to take over from another."""


class Start(IntEnum):
    """How a car sets off. Each leg of a ride is a car here, which follows the one before it."""

    AT_ITS_TIME, NEVER, ON_ARRIVAL, AFTER_WAITING = range(4)


class Plans(NamedTuple):
    """Car c leaves at ``leaves_min[c]``, along ``links[first_link[c]:first_link[c + 1]]``."""

    leaves_min: Floats
    first_link: Ints
    links: Links


class Loaded(NamedTuple):
    """What came of some plans."""

    leaves_min: Floats
    arrives_min: Floats
    """Per car; NaN for one that stays at home."""
    profiles: Profiles
    flow: Floats
    """Per link, its cars."""
    car_minutes: Floats
    """Per link, the time that they spent on it."""


def drive(
    plans: Plans,
    free_flow_min: Floats,
    headway_min: Floats,
    like: Profiles,
    start: Ints | None = None,
    stop_min: float = 0.0,
) -> Loaded:
    """The profiles get the steps of ``like``. ``start`` is each car's ``Start``. One that leaves
    after waiting also stands for ``stop_min`` after the car before it has arrived."""
    roads = np.zeros((len(free_flow_min), 8))
    roads[:, _FREE_FLOW], roads[:, _HEADWAY] = free_flow_min, headway_min
    roads[:, _FREE_AT], roads[:, _STEP_DUE] = -np.inf, like.start_min
    profiles, count = like._replace(minutes=np.empty_like(like.minutes)), len(plans.leaves_min)
    start = np.zeros(count, np.int64) if start is None else start
    # In order of departure, the cars that are on the road at one time lie together in memory.
    leaves = np.where(start == Start.NEVER, np.nan, plans.leaves_min)
    order = _by_time(leaves)[: np.count_nonzero(start != Start.NEVER)]
    leaves[start == Start.ON_ARRIVAL] = -np.inf
    later, rank = np.flatnonzero(start >= Start.ON_ARRIVAL), np.empty(count, np.int32)
    rank[order] = np.arange(len(order))
    now, cars = leaves[order], np.zeros((len(order), 4), np.int32)
    then = np.full(len(order), -1, np.int32)
    then[rank[later - 1]], cars[rank[later], _LINK] = rank[later], _FOLLOWS
    links = _in_order(plans, order, cars)
    calendar = np.full(len(links) + 1, -1, np.int32)
    line = np.empty(len(order), np.int32)
    _drive(now, cars, then, stop_min, calendar, line, links, roads, profiles)
    arrives = np.full(count, np.nan)
    arrives[order] = now
    leaves[later] = np.maximum(
        leaves[later], arrives[later - 1] + stop_min * (start[later] == Start.AFTER_WAITING)
    )
    return Loaded(leaves, arrives, profiles, roads[:, _CARS].copy(), roads[:, _SPENT].copy())


def _by_time(leaves: Floats) -> Ints:
    """A stable order, by a sort that is several times as fast as NumPy's stable one."""
    order = np.argsort(leaves)
    ascending = leaves[order]
    tied = np.flatnonzero(ascending[1:] == ascending[:-1])
    tied = np.union1d(tied, tied + 1)
    order[tied] = order[tied][np.lexsort((order[tied], ascending[tied]))]
    return order


@kernel
def _in_order(plans: Plans, order: Ints, cars: Indices) -> Links:
    """The routes of the cars in this order. ``cars`` gets where each starts and ends."""
    links, filled = np.empty_like(plans.links), 0
    for row, car in enumerate(order):
        cars[row, _CURSOR] = filled
        for k in range(plans.first_link[car], plans.first_link[car + 1]):
            links[filled] = plans.links[k]
            filled += 1
        cars[row, _END] = filled
    return links[:filled]


@inner
def _record(roads: Floats, link: int, until: float, profiles: Profiles) -> None:
    """Write the link's profile for the steps up to a time, before which no other car enters."""
    while roads[link, _STEP_DUE] <= until and roads[link, _STEP_DUE] < np.inf:
        step, wait = int(roads[link, _NEXT_STEP]), roads[link, _FREE_AT] - roads[link, _STEP_DUE]
        profiles.minutes[link, step] = max(roads[link, _FREE_FLOW], wait)
        due = profiles.start_min + (step + 1) * profiles.step_min
        roads[link, _NEXT_STEP] = step + 1
        roads[link, _STEP_DUE] = due if step + 1 < profiles.minutes.shape[1] else np.inf


@inner
def _join(now: Floats, line: Indices, size: int, car: int) -> None:
    """Add a car to a binary heap, by its time and then its number."""
    while size:
        other = line[(size - 1) >> 1]
        if now[other] < now[car] or (now[other] == now[car] and other < car):
            break
        line[size], size = other, (size - 1) >> 1
    line[size] = car


@inner
def _leave(now: Floats, line: Indices, size: int) -> None:
    """Drop the first car of such a heap, which leaves so many."""
    place = 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        one, other = line[below], line[below + 1]
        below += now[other] < now[one] or (now[other] == now[one] and other < one)
        line[place], place = line[below], below
    if place < size:
        _join(now, line, place, line[size])


@inner
def _moving(now: Floats, cars: Indices, then: Indices, stop_min: float, car: int) -> int:
    """This car, or if it has arrived the first after it that has a way to go, or -1."""
    while cars[car, _CURSOR] == cars[car, _END]:
        if then[car] < 0:
            return -1
        now[then[car]] = max(now[then[car]], now[car] + stop_min * (now[then[car]] > -np.inf))
        car = then[car]
    return car


@kernel
def _drive(
    now: Floats,
    cars: Indices,
    then: Indices,
    stop_min: float,
    first_car: Indices,
    line: Indices,
    links: Links,
    roads: Floats,
    profiles: Profiles,
) -> None:
    """A calendar: each short span of time has a list of the cars that enter a link in it, and only
    the current one is a heap. The last holds all that comes after the profiles' end."""
    start, last = profiles.start_min, len(first_car) - 1
    per_minute = last / (profiles.minutes.shape[1] * profiles.step_min)
    for first in range(len(cars)):
        car = -1 if cars[first, _LINK] == _FOLLOWS else _moving(now, cars, then, stop_min, first)
        if car >= 0:
            later = int(min(max(now[car] - start, 0.0) * per_minute, last))
            cars[car, _NEXT_CAR], first_car[later] = first_car[later], car
    for car in range(len(cars)):
        if cars[car, _CURSOR] < cars[car, _END]:
            cars[car, _LINK] = links[cars[car, _CURSOR]]
    for bucket in range(last + 1):
        car, size = first_car[bucket], 0
        while car >= 0:
            _join(now, line, size, car)
            car, size = cars[car, _NEXT_CAR], size + 1
        while size:
            car, size = line[0], size - 1
            _leave(now, line, size)
            link, enters = cars[car, _LINK], now[car]
            _record(roads, link, enters, profiles)
            now[car] = max(enters + roads[link, _FREE_FLOW], roads[link, _FREE_AT])
            roads[link, _FREE_AT] = now[car] + roads[link, _HEADWAY]
            roads[link, _CARS] += 1
            roads[link, _SPENT] += now[car] - enters
            cars[car, _CURSOR] += 1
            car = _moving(now, cars, then, stop_min, car)
            if car >= 0:
                cars[car, _LINK] = links[cars[car, _CURSOR]]
                later = int(min(max(now[car] - start, 0.0) * per_minute, last))
                if later == bucket:
                    _join(now, line, size, car)
                    size += 1
                else:
                    cars[car, _NEXT_CAR], first_car[later] = first_car[later], car
    for link in range(len(roads)):
        _record(roads, link, np.inf, profiles)
