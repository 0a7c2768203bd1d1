"""The platform: it takes bookings, calls the optimizer at the cut-off, and issues the tickets."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fairride.arrays import Columns, Ints
from fairride.bookings import Bookings
from fairride.clock import Clock, Process
from fairride.network.equilibrium import Equilibrium
from fairride.optimizer.market import Market, Progress, silent
from fairride.optimizer.solve import optimise
from fairride.optimizer.warm_start import WarmStart
from fairride.platform import events
from fairride.platform.book import OrderBook
from fairride.platform.clearing import Clearing
from fairride.platform.notices import Board
from fairride.platform.policy import Policy
from fairride.rides import NOBODY


@dataclass(frozen=True, eq=False)
class Marketplace:
    """What a period's market has in common from day to day."""

    trips: Ints
    """Cars from zone to zone if everyone drives alone, the members among them."""
    alone: Equilibrium
    policy: Policy

    def clear(
        self,
        bookings: Bookings,
        rng: np.random.Generator,
        progress: Progress = silent,
        warm_start: Columns | None = None,
        model_file: Path | None = None,
    ) -> tuple[Clearing, Board]:
        """Match and price the bookings, and draw lots for the seats."""
        policy, booked = self.policy, bookings.booked
        standing = bookings.take(booked)
        member_of = np.full(len(booked), NOBODY)
        trips_only = Bookings.untimed(standing.role, standing.origin, standing.destination)
        classes, member_of[booked] = trips_only.classes()
        sizes, fee_km = np.bincount(member_of[booked]), policy.fee / policy.fuel_cost_per_km
        market = Market.of(self.alone.network, self.trips, classes, sizes, fee_km)
        start = WarmStart(**warm_start) if warm_start else None
        solution = optimise(market, self.alone, policy, progress, start, model_file)
        clearing = Clearing.of(solution, policy)
        return clearing, clearing.issue(bookings, member_of, rng.random(len(booked)))


class Platform:
    """One period of one day, as the travelers meet it."""

    # Known once the book is closed:
    clearing: Clearing
    board: Board

    def __init__(self, marketplace: Marketplace, clock: Clock, cutoff_min: float) -> None:
        self.marketplace, self.clock = marketplace, clock
        self.book = OrderBook(cutoff_min)
        self.tickets_issued = clock.event()

    def operate(
        self,
        members: int,
        expected: int,
        lottery: np.random.Generator,
        warm_start: Columns,
        emit: Callable[[events.PlatformEvent], None],
    ) -> Process:
        """From the first booking until every traveler has checked their ticket.

        Travelers are numbered below ``members``, and ``expected`` of them will try to book.
        """
        clock, book = self.clock, self.book
        emit(events.PhaseStarted("book", clock.now))
        for tick in clock.ticks(book.cutoff_min):
            yield tick
            counts = book.requests, book.offers, book.cancelled
            emit(events.BookingsCounted(clock.now, *counts, expected))
        emit(events.PhaseStarted("match", clock.now))
        self.clearing, self.board = self.marketplace.clear(
            book.close(members),
            lottery,
            lambda line: emit(events.SolverProgressed(line)),
            warm_start,
        )
        emit(events.MarketCleared(self.clearing))
        emit(events.PhaseStarted("audit", clock.now))
        # The travelers have waited longer for this event, so all have answered when it returns.
        yield self.tickets_issued.succeed()
