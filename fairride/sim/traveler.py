"""One participant's part in one period, as a SimPy process."""

from collections.abc import Callable
from functools import cached_property
from math import inf
from typing import Protocol

from fairride.platform.service import Platform
from fairride.sim.driving import Roads
from fairride.stability.examination import Verdicts, examine
from fairride.support.arrays import Floats, entries
from fairride.support.clock import Process


class Follower(Protocol):
    """Someone who accompanies one traveler."""

    def tell(self, step: str) -> None: ...

    def ride_along(self) -> Process:
        """The waits for each stop on the way."""


class Travelers:
    """Each books, checks the ticket, and travels. Times are minutes after midnight.

    What they know stands in columns, so that a million processes hold little but their numbers.
    """

    def __init__(self, platform: Platform, roads: Roads, cancels_at: Floats) -> None:
        """``cancels_at`` is infinite for one who does not cancel."""
        self.platform, self.roads, self._cancels_at = platform, roads, entries(cancels_at)
        self.verdicts = Verdicts.blank(len(cancels_at))

    def live(self, me: int, now_min: float, follower: Follower | None = None) -> Process:
        """From the time of booking to the arrival."""
        platform, roads = self.platform, self.roads
        in_time = platform.book.post(me, now_min)
        del now_min  # A process keeps its variables while it waits.
        if follower:
            follower.tell("booked" if in_time else "late")
        if in_time and self._cancels_at[me] < inf:
            yield platform.clock.at(self._cancels_at[me])
            platform.book.cancel(me, self._cancels_at[me])
            if follower:
                follower.tell("cancelled")
        elif in_time:
            yield platform.tickets_issued
            self._check(me)
            if follower:
                follower.tell("checked")
        if follower:
            yield roads.opened
            yield from follower.ride_along()
        yield roads.arrival_of(me)
        roads.arrived += 1
        if follower:
            follower.tell("arrived")

    @cached_property
    def _check(self) -> Callable[[int], None]:
        """From the published board alone."""
        board = self.platform.board
        return examine(board).checker(board.tickets, self.verdicts)
