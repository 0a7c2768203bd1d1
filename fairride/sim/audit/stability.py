"""Conditions 20 to 22, from one traveler's point of view: do I lose, and could I do better?"""

from typing import NamedTuple

import numpy as np

from fairride.arrays import Floats, Ints, group_by
from fairride.kernels import kernel
from fairride.platform.notices import NOBODY, Board, Booking, Listing, Ticket
from fairride.sim.audit.routes import fastest_routes

TOLERANCE_KM = 1e-5
"""Nobody objects over less than the fuel for this distance."""


class Verdict(NamedTuple):
    """What a traveler finds on checking a ticket."""

    surplus: float
    gain: float
    """The most that the traveler and any other partner would gain between them."""
    loses: bool
    blocks: bool


class Tally(NamedTuple):
    """Everyone's verdicts together."""

    travelers_checked: int
    travelers_blocking: int
    travelers_losing: int
    max_violation: float

    @classmethod
    def of(cls, surplus: Floats, gain: Floats, holders: Ints, tolerance: float) -> "Tally":
        worst = float(np.maximum(gain, -surplus).max(initial=0.0))
        return cls(
            int(holders.sum()),
            int(holders[gain > tolerance].sum()),
            int(holders[surplus < -tolerance].sum()),
            worst + 0.0,
        )

    @property
    def stable(self) -> bool:
        return not (self.travelers_blocking or self.travelers_losing)


class Examination:
    """The sums that anyone can do from a board. They are the same for everyone with one trip, so
    they are done once: every traveler against every possible partner, in O(Z³) for Z zones."""

    def __init__(self, board: Board, km: Floats | None = None) -> None:
        """``km`` saves finding the routes again for a second board with the same link times."""
        self.board = board
        self.km = fastest_routes(board.network, board.link_minutes)[1] if km is None else km
        self.cost = self.km * board.fuel_cost_per_km
        self.tolerance = TOLERANCE_KM * board.fuel_cost_per_km
        self.surpluses = self.surplus(board.passengers, False), self.surplus(board.drivers, True)
        self._best = self._best_for_passengers(), self._best_for_drivers()

    def verdict(self, booking: Booking, ticket: Ticket) -> Verdict:
        """Check one ticket."""
        _, is_driver, origin, destination = booking
        partner, pickup, drop_off, amount = ticket
        cost = self.cost.item
        if partner == NOBODY:
            surplus = 0.0
        elif is_driver:
            trip = cost(origin, pickup) + cost(pickup, drop_off) + cost(drop_off, destination)
            surplus = amount - (trip - cost(origin, destination))
        else:
            surplus = cost(origin, destination) - amount
        gain = self._best[is_driver].item(origin, destination) - surplus
        return Verdict(surplus, gain, surplus < -self.tolerance, gain > self.tolerance)

    def surplus(self, listing: Listing, is_driver: bool) -> Floats:
        """The surplus that each kind of ticket leaves its holder."""
        origin, destination, pickup, drop_off, amount, _ = listing
        cost = self.cost
        if is_driver:
            trip = cost[origin, pickup] + cost[pickup, drop_off] + cost[drop_off, destination]
            surplus = amount - (trip - cost[origin, destination])
        else:
            surplus = cost[origin, destination] - amount
        return np.where(pickup == NOBODY, 0.0, surplus)

    def gains(self, is_driver: bool) -> Floats:
        """For each kind of ticket on one side, the most its holder and a new partner would gain."""
        listing = self.board.drivers if is_driver else self.board.passengers
        best: Floats = self._best[is_driver][listing.origin, listing.destination]
        return best - self.surpluses[is_driver]

    def profit(self, a: Ints | int, i: Ints | int, j: Ints | int, b: Ints | int) -> Floats:
        """What drivers (a,b) and passengers (i,j) would save together, after the fee."""
        saved: Floats = self.cost[a, b] - self.cost[a, i] - self.cost[j, b] - self.board.fee
        return saved

    def tally(self) -> Tally:
        """The verdicts of all who are on the board."""
        gains = np.append(self.gains(False), self.gains(True))
        holders = np.append(self.board.passengers.holders, self.board.drivers.holders)
        return Tally.of(np.concatenate(self.surpluses), gains, holders, self.tolerance)

    def blocking_pairs(self) -> int:
        """How many pairs of a passenger and a driver would gain by riding together."""
        sides = []
        for is_driver, listing in ((False, self.board.passengers), (True, self.board.drivers)):
            rows = self.gains(is_driver) > self.tolerance
            parts = listing.origin, listing.destination, listing.holders, self.surpluses[is_driver]
            sides += [part[rows] for part in parts]
        if not len(sides[0]):
            return 0
        return _count_pairs(self.cost, self.board.fee + self.tolerance, *sides)  # type: ignore[arg-type]

    def _by_zone(self, is_driver: bool) -> list[tuple[int, Ints, Floats]]:
        """Passengers by origin or drivers by destination: the zone, each class's other zone, and
        the least surplus that anyone in that class has."""
        listing, zones = self.board.drivers if is_driver else self.board.passengers, len(self.cost)
        near, far = (listing.origin, listing.destination)[:: -1 if is_driver else 1]
        keys, member = np.unique(near * zones + far, return_inverse=True)
        least = np.full(len(keys), np.inf)
        np.minimum.at(least, member, self.surpluses[is_driver])
        start, _ = group_by(keys // max(zones, 1), zones)
        spans = ((zone, slice(start[zone], start[zone + 1])) for zone in range(zones))
        return [(z, keys[at] % zones, least[at]) for z, at in spans if at.stop > at.start]

    def _best_for_drivers(self) -> Floats:
        cost, best = self.cost, np.full(self.cost.shape, -np.inf)
        onward = np.full(cost.shape, np.inf)  # [i, b]: least c[j,b] + u[i,j] over passengers (i,j)
        for i, j, surplus in self._by_zone(False):
            onward[i] = (cost[j] + surplus[:, None]).min(axis=0)
        for b, a, _ in self._by_zone(True):
            best[a, b] = cost[a, b] - self.board.fee - (cost[a] + onward[:, b]).min(axis=1)
        return best

    def _best_for_passengers(self) -> Floats:
        cost, best = self.cost, np.full(self.cost.shape, -np.inf)
        spare = np.full(cost.shape, -np.inf)  # [i, b]: most c[a,b] − c[a,i] − v[a,b] over drivers
        for b, a, surplus in self._by_zone(True):
            spare[:, b] = ((cost[a, b] - surplus)[:, None] - cost[a]).max(axis=0)
        for i, j, _ in self._by_zone(False):
            best[i, j] = (spare[i] - cost[j]).max(axis=1) - self.board.fee
        return best


@kernel
def _count_pairs(
    cost: Floats,
    hurdle: float,
    i: Ints,
    j: Ints,
    n: Ints,
    u: Floats,
    a: Ints,
    b: Ints,
    m: Ints,
    v: Floats,
) -> int:
    pairs = 0
    for d in range(len(a)):
        spare = cost[a[d], b[d]] - v[d] - hurdle
        from_start, to_end = cost[a[d]], cost[:, b[d]].copy()
        for p in range(len(i)):
            pairs += n[p] * m[d] * (spare > from_start[i[p]] + to_end[j[p]] + u[p])
    return pairs
