"""One participant's part in one period, as a SimPy process."""

from math import inf, isnan

from fairride.bookings import Booking
from fairride.clock import Process
from fairride.platform.service import Platform
from fairride.sim.audit.stability import Verdict, check_ticket
from fairride.sim.roads import Roads


class Traveler:
    """Books, checks the ticket, and travels. Times are minutes after midnight."""

    __slots__ = (
        "arrived_at",
        "booking",
        "books_at",
        "cancels_at",
        "left_at",
        "platform",
        "roads",
        "verdict",
    )

    def __init__(
        self, platform: Platform, roads: Roads, booking: Booking, books_at: float, cancels_at: float
    ) -> None:
        """``cancels_at`` is infinite for one who does not cancel."""
        self.platform, self.roads, self.booking = platform, roads, booking
        self.books_at, self.cancels_at = books_at, cancels_at
        self.verdict: Verdict | None = None
        self.left_at = self.arrived_at = 0.0

    def live(self) -> Process:
        """From the time of booking to the arrival."""
        platform, roads, me = self.platform, self.roads, self.booking.traveler
        if not platform.book.post(self.booking, self.books_at):
            self.tell("late")
        elif self.cancels_at < inf:
            self.tell("booked")
            yield platform.clock.at(self.cancels_at)
            platform.book.cancel(me, self.cancels_at)
            self.tell("cancelled")
        else:
            self.tell("booked")
            yield platform.tickets_issued
            self.verdict = check_ticket(platform.board.tickets[me], platform.board)
            self.tell("checked")
        yield roads.opened
        self.verdict = None  # It has served, and a million of them take room.
        if stops := roads.stops_of(me):
            # One's own car goes from start to end, with the stops of a shared ride on the way.
            for stop in stops:
                yield roads.reached[stop]
                if not isnan(since := roads.aboard_since[stop]):
                    roads.ride_of(roads.traveler[stop]).succeed((since, roads.minute[stop]))
                self.tell("stopped", stop)
            self.left_at, self.arrived_at = roads.minute[stops[0]], roads.minute[stops[-1]]
        else:
            self.left_at, self.arrived_at = yield roads.ride_of(me)
        roads.arrived += 1
        self.tell("arrived")

    def tell(self, step: str, stop: int = 0) -> None:
        """Only a traveler who is being followed has anyone to tell."""
