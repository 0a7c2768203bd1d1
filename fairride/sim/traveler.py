"""One participant's part in one period, as a SimPy process."""

from collections.abc import Generator
from math import inf
from typing import TYPE_CHECKING, Any

from simpy import Event

from fairride.platform.notices import NOBODY, Booking
from fairride.sim.audit.stability import Verdict

if TYPE_CHECKING:
    from fairride.sim.scene import Scene

Process = Generator[Event, Any, None]


class Traveler:
    """Books, checks the ticket, and travels. Times are minutes after midnight."""

    __slots__ = (
        "arrived_at",
        "booking",
        "books_at",
        "cancels_at",
        "leaves_at",
        "left_at",
        "scene",
        "verdict",
    )

    def __init__(
        self, scene: "Scene", booking: Booking, books_at: float, cancels_at: float, leaves_at: float
    ) -> None:
        """``cancels_at`` is infinite for one who does not cancel."""
        self.scene, self.booking = scene, booking
        self.books_at, self.cancels_at, self.leaves_at = books_at, cancels_at, leaves_at
        self.verdict: Verdict | None = None
        self.left_at = self.arrived_at = 0.0

    def live(self) -> Process:
        """From the time of booking to the arrival."""
        scene, clock, me = self.scene, self.scene.clock, self.booking.traveler
        if scene.book.post(self.booking, self.books_at):
            self.tell("booked")
            stays = self.cancels_at == inf
            if not stays:
                yield clock.at(self.cancels_at)
                stays = not scene.book.cancel(me, self.cancels_at)
                self.tell("cancelled")
            yield scene.tickets_issued
            if stays:
                self.verdict = scene.examination.verdict(self.booking, scene.ticket(me))
                self.tell("checked")
        else:
            self.tell("late")
        yield scene.roads_open
        partner = scene.aftermath.pairing.partner.item(me)
        if partner == NOBODY or self.booking.is_driver:
            yield from self.drive(partner)
        else:
            self.left_at, self.arrived_at = yield scene.ride_of(me)
        scene.arrived += 1
        self.tell("arrived")

    def drive(self, passenger: int) -> Process:
        scene, clock = self.scene, self.scene.clock
        to_pickup, ride, last_leg = scene.aftermath.leg_minutes[self.booking.traveler].tolist()
        now = self.left_at = max(self.leaves_at, self.books_at)
        yield clock.at(now)
        self.tell("left")
        if passenger != NOBODY:
            picked_up_at = now + to_pickup
            yield clock.at(picked_up_at)
            self.tell("picked up")
            now = picked_up_at + ride
            yield clock.at(now)
            scene.ride_of(passenger).succeed((picked_up_at, now))
            self.tell("dropped off")
        self.arrived_at = now + last_leg
        yield clock.at(self.arrived_at)

    def tell(self, step: str) -> None:
        """Only a traveler who is being followed has anyone to tell."""
