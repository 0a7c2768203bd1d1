"""A traveler who tells listeners about each step of the day."""

from fairride.platform.notices import NOBODY
from fairride.sim.events import TravelerNews
from fairride.sim.traveler import Traveler


class FollowedTraveler(Traveler):
    """Acts like any other."""

    __slots__ = ()

    def tell(self, step: str) -> None:
        scene = self.scene
        me = scene.people.roster.ids[self.booking.traveler]
        scene.emit(TravelerNews(me, scene.clock.now, self._words(step)))

    def _words(self, step: str) -> str:
        scene, (me, is_driver, origin, destination) = self.scene, self.booking
        zones, ids = scene.people.world.network.zones, scene.people.roster.ids
        if step == "booked":
            what = "offers a seat" if is_driver else "asks for a ride"
            return f"{what} from {zones[origin]} to {zones[destination]}"
        if step == "cancelled":
            return "cancels, and will drive alone"
        if step == "late":
            return "books too late, and will drive alone"
        if step == "checked":
            return self._on_the_ticket()
        partner = scene.aftermath.pairing.partner[me]
        if step == "left":
            return "sets off alone" if partner == NOBODY else f"sets off to fetch {ids[partner]}"
        if step == "arrived":
            company = f" in {ids[partner]}'s car" if partner != NOBODY and not is_driver else ""
            minutes = self.arrived_at - self.left_at
            return f"reaches {zones[destination]}{company} after {minutes:.0f} min"
        verb, place = (
            ("picks up", "origin") if step == "picked up" else ("drops off", "destination")
        )
        return f"{verb} {ids[partner]} at {zones[getattr(scene.people.roster, place)[partner]]}"

    def _on_the_ticket(self) -> str:
        assert self.verdict is not None
        ticket, (surplus, gain, loses, blocks) = (
            self.scene.ticket(self.booking.traveler),
            self.verdict,
        )
        offer = "gets no partner"
        if ticket.partner != NOBODY:
            deal = "gets {:.3f} from {}" if self.booking.is_driver else "pays {:.3f} to {}"
            offer = deal.format(ticket.amount, self.scene.people.roster.ids[ticket.partner])
            offer += f", {'loses' if loses else 'gains'} {abs(surplus):.3f}"
        if loses:
            return f"{offer}: refuses"
        return f"{offer}; " + (f"another pair gains {gain:.3f}" if blocks else "nobody offers more")
