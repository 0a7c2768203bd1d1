"""Conditions 20 to 22, from one traveler's point of view: do I lose, and could I do better?"""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fairride.arrays import Bools, Floats, Ints
from fairride.platform.notices import Board, Ticket, Tickets
from fairride.rides import NOBODY, WINDOW_TOLERANCE_MIN
from fairride.sim.audit import hubs, pairs
from fairride.sim.audit.groups import GroupFinder
from fairride.sim.audit.routes import Legs, fastest_routes
from fairride.sim.audit.tariff import People, Tariff

TOLERANCE_KM = 1e-5
"""Nobody objects over less than the fuel for this distance."""


class Verdict(NamedTuple):
    """What a traveler finds on checking a ticket."""

    surplus: float
    gain: float
    """The most that the traveler and any others would gain between them, after the commission."""
    loses: bool
    """Whether the ticket is worse than driving alone: it costs more, or breaks the window."""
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

    def __init__(self, board: Board, legs: Legs | None = None) -> None:
        """``legs`` saves finding the routes again for a second board with the same link times."""
        self.bookings, self.fee, self.timed = board.bookings, board.fee, board.timed
        self.kept = 1 - board.commission
        """The share of a new ride's gain that its members would keep."""
        self.legs = legs or fastest_routes(board.network, board.link_minutes, timed=board.timed)
        self.tariff = Tariff(board.bookings, self.legs, board.fuel_cost_per_km)
        self.tolerance = TOLERANCE_KM * board.fuel_cost_per_km
        self._tickets = board.tickets
        self._saving = self.tariff.savings(board.tickets.rides)
        self._hurried = self.tariff.too_hurried(board.tickets.rides) | self.tariff.too_short
        self.surplus = self._saving - board.tickets.payment

    @cached_property
    def gain(self) -> Floats:
        """The most that each traveler and any others would gain. For a passenger whose blocking
        groups all have three or more members, it is what one of those gains."""
        if not self.timed:
            return hubs.best_gains(self.tariff.fuel, self.fee, self.bookings, self.surplus)
        gain = self._pairs[0].copy()
        if self.pooled:
            self.groups(self.surplus).raise_gains(gain)
        return gain

    @property
    def pooled(self) -> bool:
        return bool((self.tariff.people.seats > 1).any())

    def verdict(self, ticket: Ticket) -> Verdict:
        """Check one ticket."""
        me, _, payment, leaves, arrives = ticket
        surplus, gain = self._saving.item(me) - payment, self.gain.item(me)
        loses = surplus < -self.tolerance
        if self.timed and ticket.ride != NOBODY:
            people = self.tariff.people
            early = leaves < people.earliest.item(me) - WINDOW_TOLERANCE_MIN
            loses = loses or early or arrives > people.latest.item(me) or self._hurried.item(me)
        return Verdict(surplus, gain, loses, gain > self.tolerance)

    @cached_property
    def misses_window(self) -> Bools:
        """Whose ride leaves too early, arrives too late, or cannot be driven in its times."""
        (leaves, arrives), people = self._tickets.times, self.tariff.people
        outside = (leaves < people.earliest - WINDOW_TOLERANCE_MIN) | (arrives > people.latest)
        return np.asarray(self._tickets.shares & (outside | self._hurried))

    def verdicts(self) -> Verdicts:
        """Check every ticket."""
        loses = (self.surplus < -self.tolerance) | self.misses_window
        return Verdicts(self.surplus, self.gain, loses, self.gain > self.tolerance)

    def tally(self) -> Tally:
        """The verdicts of all who are on the board."""
        return Tally.of(self.verdicts().take(self.bookings.booked))

    def surplus_under(self, tickets: Tickets) -> Floats:
        """What other rides and payments would leave each traveler."""
        return self.tariff.savings(tickets.rides) - tickets.payment

    def pair_profit(self, driver: Ints | int, passenger: Ints | int) -> Floats:
        """What these drivers and passengers would save together, after the fee and the commission.
        It is minus infinity where they cannot share a car."""
        if self.timed:
            both = np.broadcast_arrays(driver, passenger)
            flat = (np.array(each, np.int64).ravel() for each in both)
            return pairs.pair_profits(*self._after_commission, *flat).reshape(both[0].shape)
        origin, destination, fuel = (
            self.bookings.origin,
            self.bookings.destination,
            self.tariff.fuel,
        )
        a, i, j, b = origin[driver], origin[passenger], destination[passenger], destination[driver]
        return np.asarray(fuel[a, b] - fuel[a, i] - fuel[j, b] - self.fee)

    def blocking_pairs(self) -> int:
        """How many pairs of a passenger and a driver would gain by riding together."""
        if self.timed:
            return self._pairs[1]
        hurdle, blocks = self.fee + self.tolerance, self.gain > self.tolerance
        return hubs.blocking_pairs(self.tariff.fuel, hurdle, self.bookings, self.surplus, blocks)

    def groups(self, surplus: Floats) -> GroupFinder:
        """A search for groups that would do better than these surpluses."""
        return GroupFinder(*self._after_commission, self.kept * self.tariff.alone, surplus)

    def tidy(self, money: Floats) -> Floats:
        """Write as 0 what differs from it only by the rounding of link lengths."""
        return np.where(np.abs(money) < self.tolerance / 100, 0.0, money)

    @cached_property
    def _pairs(self) -> tuple[Floats, int]:
        return pairs.best_gains(*self._after_commission, self.surplus)

    @cached_property
    def _after_commission(self) -> tuple[pairs.Terms, People]:
        """Keeping a share of every gain is the same as having all costs scaled by it."""
        assert self.legs.minutes is not None
        people, fuel = self.tariff.people, self.tariff.fuel.copy()
        fuel[np.isfinite(fuel)] *= self.kept
        terms = pairs.Terms(fuel, self.legs.minutes, self.kept * self.fee, self.tolerance)
        return terms, people._replace(per_minute=self.kept * people.per_minute)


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
