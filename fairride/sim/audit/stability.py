"""Conditions 20 to 22, from one traveler's point of view: do I lose, and could I do better?"""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fairride.arrays import Bools, Floats, Ints
from fairride.bookings import Bookings
from fairride.platform.notices import Board, Ticket, Tickets
from fairride.rides import RideList
from fairride.sim.audit import hubs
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


class Verdicts(NamedTuple):
    """The fields of Verdict, with an entry per traveler."""

    surplus: Floats
    gain: Floats
    loses: Bools
    blocks: Bools

    def take(self, rows: Bools) -> "Verdicts":
        return Verdicts._make(column[rows] for column in self)


class Tally(NamedTuple):
    """Everyone's verdicts together."""

    travelers_checked: int
    travelers_blocking: int
    travelers_losing: int
    max_violation: float

    @classmethod
    def of(cls, verdicts: Verdicts) -> "Tally":
        surplus, gain, loses, blocks = verdicts
        worst = float(np.maximum(gain, -surplus).max(initial=0.0))
        return cls(len(surplus), int(blocks.sum()), int(loses.sum()), worst + 0.0)

    @property
    def stable(self) -> bool:
        return not (self.travelers_blocking or self.travelers_losing)


class Examination:
    """The sums that anyone can do from a board. Arrays have an entry per traveler."""

    def __init__(self, board: Board, km: Floats | None = None) -> None:
        """``km`` saves finding the routes again for a second board with the same link times."""
        self.bookings, self.fee = board.bookings, board.fee
        self.km = fastest_routes(board.network, board.link_minutes)[1] if km is None else km
        self.cost = self.km * board.fuel_cost_per_km
        self.tolerance = TOLERANCE_KM * board.fuel_cost_per_km
        self._saving = self._savings(board.tickets.rides)
        self.surplus = self._saving - board.tickets.payment

    @cached_property
    def gain(self) -> Floats:
        """The most that each traveler and any other partner would gain."""
        return hubs.best_gains(self.cost, self.fee, self.bookings, self.surplus)

    def verdict(self, ticket: Ticket) -> Verdict:
        """Check one ticket."""
        surplus = self._saving.item(ticket.traveler) - ticket.payment
        gain = self.gain.item(ticket.traveler)
        return Verdict(surplus, gain, surplus < -self.tolerance, gain > self.tolerance)

    def verdicts(self) -> Verdicts:
        """Check every ticket."""
        surplus, gain = self.surplus, self.gain
        return Verdicts(surplus, gain, surplus < -self.tolerance, gain > self.tolerance)

    def tally(self) -> Tally:
        """The verdicts of all who are on the board."""
        return Tally.of(self.verdicts().take(self.bookings.booked))

    def cost_alone(self, bookings: Bookings) -> Floats:
        return self.cost[bookings.origin, bookings.destination]

    def surplus_under(self, tickets: Tickets) -> Floats:
        """What other rides and payments would leave each traveler."""
        return self._savings(tickets.rides) - tickets.payment

    def pair_profit(self, driver: Ints | int, passenger: Ints | int) -> Floats:
        """What these drivers and passengers would save together, after the fee."""
        origin, destination = self.bookings.origin, self.bookings.destination
        a, i, j, b = origin[driver], origin[passenger], destination[passenger], destination[driver]
        return np.asarray(self.cost[a, b] - self.cost[a, i] - self.cost[j, b] - self.fee)

    def blocking_pairs(self) -> int:
        """How many pairs of a passenger and a driver would gain by riding together."""
        hurdle, blocks = self.fee + self.tolerance, self.gain > self.tolerance
        return hubs.blocking_pairs(self.cost, hurdle, self.bookings, self.surplus, blocks)

    def tidy(self, money: Floats) -> Floats:
        """Write as 0 what differs from it only by the rounding of link lengths."""
        return np.where(np.abs(money) < self.tolerance / 100, 0.0, money)

    def _savings(self, rides: RideList) -> Floats:
        """The cost alone, less the own cost in a ride."""
        saved = self.cost_alone(self.bookings)[rides.members]
        saved[:, 0] -= rides.legs(self.cost).sum(axis=1)
        return rides.by_traveler(saved, len(self.bookings.role), 0.0)


_examined: WeakKeyDictionary[Board, Examination] = WeakKeyDictionary()


def examine(board: Board) -> Examination:
    """A board's sums are the same whoever does them, so they are done once."""
    examination = _examined.get(board)
    if examination is None:
        examination = _examined[board] = Examination(board)
    return examination


def check_ticket(ticket: Ticket, board: Board) -> Verdict:
    """What a ticket's holder makes of it, from the published board alone."""
    return examine(board).verdict(ticket)
