"""One participant's part in one period, as a SimPy process."""

from math import inf

from fairride.bookings import Booking
from fairride.clock import Process
from fairride.platform.notices import Ticket
from fairride.platform.service import Platform
from fairride.rides import Stop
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
        "ticket",
        "verdict",
    )

    def __init__(
        self, platform: Platform, roads: Roads, booking: Booking, books_at: float, cancels_at: float
    ) -> None:
        """``cancels_at`` is infinite for one who does not cancel."""
        self.platform, self.roads, self.booking = platform, roads, booking
        self.books_at, self.cancels_at = books_at, cancels_at
        self.ticket: Ticket | None = None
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
            self.ticket = platform.board.tickets[me]
            self.verdict = check_ticket(self.ticket, platform.board)
            self.tell("checked")
        yield roads.opened
        self.ticket = self.verdict = None  # They have served, and a million of them take room.
        if roads.is_carried(me):
            self.left_at, self.arrived_at = yield roads.ride_of(me)
        else:
            yield from self.drive()
        roads.arrived += 1
        self.tell("arrived")

    def drive(self) -> Process:
        """Take the own car from start to end, with the stops of a shared ride on the way."""
        roads, clock = self.roads, self.roads.clock
        self.left_at, stops, self.arrived_at = roads.journey(self.booking.traveler)
        yield clock.at(self.left_at)
        self.tell("left")
        aboard_since: dict[int, float] = {}
        for stop in stops:
            yield clock.at(stop.minute)
            if stop.traveler in aboard_since:
                roads.ride_of(stop.traveler).succeed((aboard_since[stop.traveler], stop.minute))
            else:
                aboard_since[stop.traveler] = stop.minute
            self.tell("stopped", stop)
        yield clock.at(self.arrived_at)

    def tell(self, step: str, stop: Stop | None = None) -> None:
        """Only a traveler who is being followed has anyone to tell."""
