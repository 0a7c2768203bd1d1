"""Telling listeners about each step of one traveler's day."""

from dataclasses import dataclass
from functools import partial

from fairride.model.bookings import Role
from fairride.model.rides import NOBODY
from fairride.sim.events import Listener, TravelerNews
from fairride.sim.intentions import Intentions
from fairride.sim.traveler import Travelers
from fairride.support.clock import Process
from fairride.support.words import money, person

_ASKS = {
    Role.PASSENGER: "asks for a ride",
    Role.DRIVER: "offers a seat",
    Role.EITHER: "offers to drive or ride",
}


@dataclass(frozen=True)
class Narrator:
    """Follows the traveler ``me``, who acts like any other."""

    travelers: Travelers
    today: Intentions
    me: int
    emit: Listener

    def tell(self, step: str) -> None:
        self._say(self._on(step))

    def ride_along(self) -> Process:
        for minute, words in self._on_the_way():
            yield self.travelers.roads.clock.at(minute)
            self._say(words)

    def _say(self, words: str) -> None:
        self.emit(TravelerNews(self._name(self.me), self.travelers.roads.clock.now, words))

    def _name(self, traveler: int) -> str:
        return self.today.people.signups.ids[traveler]

    def _zone(self, zone: int) -> str:
        return self.today.people.world.network.zones[zone]

    def _on(self, step: str) -> str:
        me, bookings = self.me, self.today.bookings
        origin, destination = self._zone(bookings.origin[me]), self._zone(bookings.destination[me])
        if step == "booked":
            return f"{_ASKS[Role(bookings.role[me])]} from {origin} to {destination}"
        if step == "cancelled":
            return "cancels, and will drive alone"
        if step == "late":
            return "books too late, and will drive alone"
        if step == "checked":
            return self._on_the_ticket()
        journeys = self.travelers.roads.journeys
        taken, minutes = journeys.taken, journeys.arrives_min[me] - journeys.leaves_min[me]
        company = f" in {self._name(taken.driver[me])}'s car" if taken.carried[me] else ""
        return f"reaches {destination}{company} after {minutes:.0f} min"

    def _on_the_way(self) -> list[tuple[float, str]]:
        """The start of one's own car and its stops for others, with their times."""
        me, journeys = self.me, self.travelers.roads.journeys
        taken, rides, leaves = journeys.taken, journeys.taken.rides, journeys.leaves_min[me]
        if not taken.shares[me]:
            return [(leaves, "sets off alone")]
        if taken.carried[me]:
            return []
        car, news = taken.ride[me], [(leaves, f"sets off to fetch {self._name(taken.partner[me])}")]
        for stop in range(1, 2 * rides.passengers[car] + 1):
            verb = "picks up" if rides.boards[car, stop] else "drops off"
            whom, where = self._name(rides.traveler[car, stop]), self._zone(rides.place[car, stop])
            news.append((rides.minute[car, stop], f"{verb} {whom} at {where}"))
        return news

    def _on_the_ticket(self) -> str:
        me, platform = self.me, self.travelers.platform
        surplus, gain, loses, blocks = (column.item(me) for column in self.travelers.verdicts)
        tickets = platform.board.tickets
        amount = partial(money, currency=platform.marketplace.policy.currency)
        offer, payment = "gets no partner", tickets.payment.item(me)
        if tickets.shares[me]:
            driver, *seats = tickets.rides.members[tickets.ride[me]].tolist()
            offer = f"pays {amount(payment)} to {person(self._name(driver))}"
            if driver == me:
                passengers = ", ".join(person(self._name(seat)) for seat in seats if seat != NOBODY)
                offer = f"gets {amount(-payment)} from {passengers}"
            offer += f", {'loses' if loses and surplus < 0 else 'gains'} {amount(abs(surplus))}"
        elif payment:
            offer += f", and {amount(-payment)} to make up for it"
        if loses:
            return f"{offer}: refuses"
        if blocks:
            company = "ride" if platform.board.timed else "pair"
            return f"{offer}; another {company} gains {amount(gain)}"
        return f"{offer}; nobody offers more"
