"""One participant's part in one period, as a SimPy process."""

from collections.abc import Generator
from typing import TYPE_CHECKING, Any

from simpy import Event, Timeout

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
        scene, env, me = self.scene, self.scene.env, self.booking.traveler
        yield Timeout(env, self.books_at - env.now)
        if scene.book.post(self.booking, env.now):
            self.tell("booked")
            stays = self.cancels_at >= scene.book.cutoff_min
            if not stays:
                yield Timeout(env, self.cancels_at - env.now)
                stays = not scene.book.cancel(me, env.now)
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
            self.left_at = yield scene.ride_of(me)
        self.arrived_at = env.now
        scene.arrived += 1
        self.tell("arrived")

    def drive(self, passenger: int) -> Process:
        scene, env = self.scene, self.scene.env
        to_pickup, ride, last_leg = scene.aftermath.leg_minutes[self.booking.traveler].tolist()
        yield Timeout(env, max(self.leaves_at - env.now, 0.0))
        self.left_at = env.now
        self.tell("left")
        if passenger != NOBODY:
            if to_pickup:
                yield Timeout(env, to_pickup)
            picked_up_at = env.now
            self.tell("picked up")
            yield Timeout(env, ride)
            scene.ride_of(passenger).succeed(picked_up_at)
            self.tell("dropped off")
        if last_leg:
            yield Timeout(env, last_leg)

    def tell(self, step: str) -> None:
        """Only a traveler who is being followed has anyone to tell."""
