"""What every market does: it takes bookings and hands out tickets. Our first is the pre-booked."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import simpy

from fairride.model.bookings import Bookings
from fairride.network.state import RoadState
from fairride.optimizer.solution import Progress, silent
from fairride.platform import announcements
from fairride.platform.book import OrderBook
from fairride.platform.notices import Board
from fairride.platform.service import Cleared, Marketplace
from fairride.support.arrays import Bools, Columns
from fairride.support.clock import ticks


class Issue(NamedTuple):
    """Tickets that go out at one time, and the board against which their holders check them."""

    board: Board
    holders: Bools
    """Who gets a ticket now. One with no ride on it says that its holder goes alone."""
    roads: RoadState
    """The traffic whose travel times the board quotes."""


@dataclass(frozen=True)
class Session:
    """What a market works with in one period of one day."""

    env: simpy.Environment
    book: OrderBook
    expected: int
    """How many are expected to book. It serves only to show progress."""
    lottery: np.random.Generator
    deliver: Callable[[Issue], None]
    emit: Callable[[announcements.PlatformEvent], None]

    def announce(self, phase: announcements.Phase) -> None:
        self.emit(announcements.PhaseStarted(phase, self.env.now))

    def count_bookings(self) -> None:
        counts = self.book.counts_at(self.env.now)
        self.emit(announcements.BookingsCounted(self.env.now, *counts, self.expected))

    def progress(self, line: str) -> None:
        self.emit(announcements.SolverProgressed(line))


class Market:
    """The paper's market: the book closes once, and the optimizer matches everyone in it."""

    name = "planner"

    def __init__(self, place: Marketplace, day: int, carried: Columns) -> None:
        """``carried`` is what ``carry`` returned for this period on the day before."""
        self.place, self.day, self.carried = place, day, carried

    def clear(
        self,
        bookings: Bookings,
        lottery: np.random.Generator,
        progress: Progress = silent,
        model_file: Path | None = None,
    ) -> Cleared:
        """Match and price a closed book."""
        return self.place.clear(bookings, lottery, progress, self.carried, model_file)

    def carry(self, cleared: Cleared) -> Columns:
        """Return what the market needs of this day on the next."""
        return cleared.clearing.solution.warm_start()

    def operate(self, session: Session) -> Generator[simpy.Event, Any, Cleared]:
        """Run as a SimPy process until the last ticket is out, and return all that was issued."""
        book = session.book
        session.announce("book")
        for tick in ticks(session.env, book.closes_min):
            yield tick
            session.count_bookings()
        book.closed = True
        session.announce("match")
        bookings = book.bookings.only(book.standing)
        cleared = self.clear(bookings, session.lottery, session.progress)
        session.emit(announcements.MarketCleared(cleared.clearing))
        session.announce("audit")
        roads = cleared.clearing.solution.traffic.published
        session.deliver(Issue(cleared.board, book.standing, roads))
        return cleared
