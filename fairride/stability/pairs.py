"""Everyone's best partner where travelers have windows: each driver against each passenger.

Two trips are passed over together if even their worst-off travelers could not gain.
"""

from typing import NamedTuple

import numpy as np

from fairride.model.legs import OUT, Legs
from fairride.stability.own_costs import People
from fairride.stability.own_legs import cell
from fairride.support.arrays import Bools, Floats, Ints, offsets
from fairride.support.kernels import inner, kernel


class Rates(NamedTuple):
    """What a new ride is reckoned on. Money is what the commission leaves of it."""

    legs: Legs
    fuel: Floats
    fee: float
    tolerance: float


class Reckoning(NamedTuple):
    """The way out, or the way home."""

    rates: Rates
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


def best_gains(rates: Rates, people: People, surplus: Floats) -> tuple[Floats, int]:
    """Per traveler, the most that they and a partner would gain, or 0; and how many pairs would."""
    zones, gain = rates.fuel.shape[-1], np.zeros(len(surplus))
    drivers = _ByTrip.of(people.seats > 0, people, surplus, zones)
    needs = surplus - people.as_a_pair
    passengers = _ByTrip.of(people.may_ride, people, needs, zones)
    least = float(needs.min(initial=0.0))
    return gain, _compare(rates, people, surplus, needs, least, drivers, passengers, gain)


def pair_profits(rates: Rates, people: People, driver: Ints, passenger: Ints) -> Floats:
    """What these pairs would save; minus infinity where they cannot share a car."""
    profits = np.empty(len(driver))
    _profits(rates, people, driver, passenger, profits)
    return profits + people.as_a_pair[passenger]


@kernel
def _profits(rates: Rates, people: People, driver: Ints, passenger: Ints, out: Floats) -> None:
    for k in range(len(out)):
        out[k] = _profit(rates, people, driver[k], passenger[k])


@inner
def _profit(rates: Rates, people: People, driver: int, passenger: int) -> float:
    """Without what the passenger's own trip saves, which is the same with any driver."""
    legs, fuel, minutes, period = rates.legs, rates.fuel, rates.legs.minutes, people.period[driver]
    able = people.seats[driver] and people.may_ride[passenger]
    if driver == passenger or not able or people.period[passenger] != period:
        return -np.inf
    a, b = people.origin[driver], people.destination[driver]
    i, j = people.origin[passenger], people.destination[passenger]
    direct, fetch = cell(legs, period, 1, a, b), cell(legs, period, 1, a, i)
    ride, rest = cell(legs, period, 2, i, j), cell(legs, period, 1, j, b)
    drop_off = max(people.earliest[driver] + minutes[fetch], people.earliest[passenger])
    drop_off += minutes[ride]
    extra = minutes[fetch] + minutes[ride] + minutes[rest] - minutes[direct]
    late = drop_off > people.latest[passenger] or drop_off + minutes[rest] > people.latest[driver]
    if late or extra == np.inf:
        return -np.inf
    profit: float = fuel[direct] - fuel[fetch] - fuel[rest] - rates.fee
    return float(profit - people.per_minute[driver] * extra)


@kernel
def _compare(
    rates: Rates,
    people: People,
    surplus: Floats,
    needs: Floats,
    least_of_all: float,
    drivers: _ByTrip,
    passengers: _ByTrip,
    gain: Floats,
) -> int:
    """``needs`` is a passenger's surplus, less what their own trip saves in any pair."""
    fuel, minutes, pairs = rates.fuel[0, 0], rates.legs.minutes[0, 0], 0
    shared = rates.legs.minutes[cell(rates.legs, OUT, 2, 0, 0)[:2]]
    earliest, latest = people.earliest, people.latest
    for trip in range(len(drivers.start) - 1):
        offers = drivers.traveler[drivers.start[trip] : drivers.start[trip + 1]]
        a, b = people.origin[offers[0]], people.destination[offers[0]]
        low_rate, high_rate, longest = np.inf, 0.0, 0.0
        for driver in offers:
            low_rate = min(low_rate, people.per_minute[driver])
            high_rate = max(high_rate, people.per_minute[driver])
            longest = max(longest, latest[driver] - earliest[driver])
        spare = fuel[a, b] - rates.fee - surplus[offers[0]] - rates.tolerance
        for i in range(len(fuel)):
            if spare - fuel[a, i] + high_rate * minutes[a, b] <= least_of_all:
                continue
            for other in range(passengers.from_zone[i], passengers.from_zone[i + 1]):
                first, last = passengers.start[other], passengers.start[other + 1]
                j = people.destination[passengers.traveler[first]]
                taken = minutes[a, i] + shared[i, j] + minutes[j, b]
                extra = taken - minutes[a, b]
                if taken > longest + 1e-9 or taken == np.inf:
                    continue
                most = fuel[a, b] - fuel[a, i] - fuel[j, b] - rates.fee - rates.tolerance
                most -= (low_rate if extra > 0 else high_rate) * extra
                for driver in offers:
                    left = most - surplus[driver]
                    if left <= needs[passengers.traveler[first]]:
                        break
                    due, ready = earliest[driver] + minutes[a, i], latest[driver] - minutes[j, b]
                    for k in range(first, last):
                        passenger = passengers.traveler[k]
                        if left <= needs[passenger]:
                            break
                        if latest[passenger] < due or earliest[passenger] > ready:
                            continue
                        held = surplus[driver] + needs[passenger]
                        more = _profit(rates, people, driver, passenger) - held
                        if more > rates.tolerance:
                            gain[driver] = max(gain[driver], more)
                            gain[passenger] = max(gain[passenger], more)
                            # Two who would block whichever of them drove are one pair.
                            swapped = -np.inf
                            if passenger < driver and people.seats[passenger]:
                                held = surplus[passenger] + needs[driver]
                                swapped = _profit(rates, people, passenger, driver) - held
                            pairs += swapped <= rates.tolerance
    return pairs
