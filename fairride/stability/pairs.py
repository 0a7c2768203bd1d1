"""Everyone's best partner where travelers have windows: each driver against each passenger.

Two trips are passed over together if even their worst-off travelers could not gain.
"""

from typing import NamedTuple

import numpy as np

from fairride.stability.own_costs import People
from fairride.support.arrays import Bools, Floats, Ints, offsets
from fairride.support.kernels import kernel


class Rates(NamedTuple):
    """What a new ride is reckoned on. Money is what the commission leaves of it."""

    fuel: Floats
    minutes: Floats
    fee: float
    tolerance: float


class Way(NamedTuple):
    """The way out, or the way home."""

    terms: Rates
    people: People


class _ByTrip(NamedTuple):
    """Travelers by origin, destination and surplus."""

    traveler: Ints
    start: Ints
    """Of each trip's travelers."""
    from_zone: Ints
    """Where the trips from each origin start."""

    @classmethod
    def of(cls, who: Bools, people: People, surplus: Floats, zones: int) -> "_ByTrip":
        trips = (people.origin * zones + people.destination)[who]
        distinct, sizes = np.unique(trips, return_counts=True)
        traveler = np.flatnonzero(who)[np.lexsort((surplus[who], trips))]
        return cls(
            traveler, offsets(sizes), np.searchsorted(distinct, np.arange(zones + 1) * zones)
        )


def best_gains(terms: Rates, people: People, surplus: Floats) -> tuple[Floats, int]:
    """Per traveler, the most that they and a partner would gain, or 0; and how many pairs would."""
    zones, gain = len(terms.fuel), np.zeros(len(surplus))
    drivers = _ByTrip.of(people.seats > 0, people, surplus, zones)
    passengers = _ByTrip.of(people.may_ride, people, surplus, zones)
    least = float(surplus.min(initial=0.0))
    return gain, _compare(terms, people, surplus, least, drivers, passengers, gain)


def pair_profits(terms: Rates, people: People, driver: Ints, passenger: Ints) -> Floats:
    """What these pairs would save; minus infinity where they cannot share a car."""
    profits = np.empty(len(driver))
    _profits(terms, people, driver, passenger, profits)
    return profits


@kernel
def _profits(terms: Rates, people: People, driver: Ints, passenger: Ints, out: Floats) -> None:
    for k in range(len(out)):
        out[k] = _profit(terms, people, driver[k], passenger[k])


@kernel
def _profit(terms: Rates, people: People, driver: int, passenger: int) -> float:
    if driver == passenger or not people.seats[driver] or not people.may_ride[passenger]:
        return -np.inf
    a, b = people.origin[driver], people.destination[driver]
    i, j = people.origin[passenger], people.destination[passenger]
    fuel, minutes = terms.fuel, terms.minutes
    drop_off = max(people.earliest[driver] + minutes[a, i], people.earliest[passenger])
    drop_off += minutes[i, j]
    extra = minutes[a, i] + minutes[i, j] + minutes[j, b] - minutes[a, b]
    late = drop_off > people.latest[passenger] or drop_off + minutes[j, b] > people.latest[driver]
    if late or extra == np.inf:
        return -np.inf
    profit: float = fuel[a, b] - fuel[a, i] - fuel[j, b] - terms.fee
    return float(profit - people.per_minute[driver] * extra)


@kernel
def _compare(
    terms: Rates,
    people: People,
    surplus: Floats,
    least_of_all: float,
    drivers: _ByTrip,
    passengers: _ByTrip,
    gain: Floats,
) -> int:
    fuel, minutes, pairs = terms.fuel, terms.minutes, 0
    earliest, latest = people.earliest, people.latest
    for trip in range(len(drivers.start) - 1):
        offers = drivers.traveler[drivers.start[trip] : drivers.start[trip + 1]]
        a, b = people.origin[offers[0]], people.destination[offers[0]]
        low_rate, high_rate, longest = np.inf, 0.0, 0.0
        for driver in offers:
            low_rate = min(low_rate, people.per_minute[driver])
            high_rate = max(high_rate, people.per_minute[driver])
            longest = max(longest, latest[driver] - earliest[driver])
        spare = fuel[a, b] - terms.fee - surplus[offers[0]] - terms.tolerance
        for i in range(len(fuel)):
            if spare - fuel[a, i] + high_rate * minutes[a, b] <= least_of_all:
                continue
            for other in range(passengers.from_zone[i], passengers.from_zone[i + 1]):
                first, last = passengers.start[other], passengers.start[other + 1]
                j = people.destination[passengers.traveler[first]]
                taken = minutes[a, i] + minutes[i, j] + minutes[j, b]
                extra = taken - minutes[a, b]
                if taken > longest + 1e-9 or taken == np.inf:
                    continue
                most = fuel[a, b] - fuel[a, i] - fuel[j, b] - terms.fee - terms.tolerance
                most -= (low_rate if extra > 0 else high_rate) * extra
                for driver in offers:
                    left = most - surplus[driver]
                    if left <= surplus[passengers.traveler[first]]:
                        break
                    due, ready = earliest[driver] + minutes[a, i], latest[driver] - minutes[j, b]
                    for k in range(first, last):
                        passenger = passengers.traveler[k]
                        if left <= surplus[passenger]:
                            break
                        if latest[passenger] < due or earliest[passenger] > ready:
                            continue
                        held = surplus[driver] + surplus[passenger]
                        more = _profit(terms, people, driver, passenger) - held
                        if more > terms.tolerance:
                            gain[driver] = max(gain[driver], more)
                            gain[passenger] = max(gain[passenger], more)
                            # Two who would block whichever of them drove are one pair.
                            swapped = -np.inf
                            if passenger < driver and people.seats[passenger]:
                                swapped = _profit(terms, people, passenger, driver) - held
                            pairs += swapped <= terms.tolerance
    return pairs
