"""A traveler who tells listeners about each step of the day."""

from collections.abc import Sequence
from functools import partial
from math import isnan

from fairride.bookings import Role
from fairride.platform.currency import money
from fairride.rides import NOBODY
from fairride.sim.events import Listener, TravelerNews
from fairride.sim.traveler import Traveler

_ASKS = {
    Role.PASSENGER: "asks for a ride",
    Role.DRIVER: "offers a seat",
    Role.EITHER: "offers to drive or ride",
}


class FollowedTraveler(Traveler):
    """Acts like any other."""

    __slots__ = ("_emit", "_ids", "_zones")

    def reports_to(self, emit: Listener, ids: Sequence[str], zones: Sequence[str]) -> None:
        """Set who listens, and the labels of travelers and zones."""
        self._emit, self._ids, self._zones = emit, ids, zones

    def tell(self, step: str, stop: int = 0) -> None:
        if step != "stopped":
            words = self._on(step)
        elif self.roads.traveler[stop] != self.booking.traveler:
            words = self._on_a_stop(stop)
        elif stop == self.roads.stops_of(self.booking.traveler)[0]:
            words = self._on("left")
        else:
            return
        self._emit(TravelerNews(self._ids[self.booking.traveler], self.roads.clock.now, words))

    def _on(self, step: str) -> str:
        booking, me = self.booking, self.booking.traveler
        origin, destination = self._zones[booking.origin], self._zones[booking.destination]
        if step == "booked":
            return f"{_ASKS[Role(booking.role)]} from {origin} to {destination}"
        if step == "cancelled":
            return "cancels, and will drive alone"
        if step == "late":
            return "books too late, and will drive alone"
        if step == "checked":
            return self._on_the_ticket()
        partner = int(self.roads.taken.partner[me])
        if step == "left":
            return "sets off " + (
                "alone" if partner == NOBODY else f"to fetch {self._ids[partner]}"
            )
        company = f" in {self._ids[partner]}'s car" if not self.roads.stops_of(me) else ""
        return f"reaches {destination}{company} after {self.arrived_at - self.left_at:.0f} min"

    def _on_a_stop(self, stop: int) -> str:
        roads = self.roads
        verb = "picks up" if isnan(roads.aboard_since[stop]) else "drops off"
        return f"{verb} {self._ids[roads.traveler[stop]]} at {self._zones[roads.place[stop]]}"

    def _on_the_ticket(self) -> str:
        assert self.verdict is not None
        ticket, verdict = self.platform.board.tickets[self.booking.traveler], self.verdict
        amount = partial(money, currency=self.platform.marketplace.policy.currency)
        offer = "gets no partner"
        if ticket.ride != NOBODY:
            driver, *seats = self.platform.board.tickets.rides.members[ticket.ride].tolist()
            offer = f"pays {amount(ticket.payment)} to {self._ids[driver]}"
            if driver == ticket.traveler:
                passengers = ", ".join(self._ids[seat] for seat in seats if seat != NOBODY)
                offer = f"gets {amount(-ticket.payment)} from {passengers}"
            short = verdict.loses and verdict.surplus < 0
            offer += f", {'loses' if short else 'gains'} {amount(abs(verdict.surplus))}"
        elif ticket.payment:
            offer += f", and {amount(-ticket.payment)} to make up for it"
        if verdict.loses:
            return f"{offer}: refuses"
        if verdict.blocks:
            company = "ride" if self.platform.board.timed else "pair"
            return f"{offer}; another {company} gains {amount(verdict.gain)}"
        return f"{offer}; nobody offers more"
