"""What comes of the tickets: defections, refusals and no-shows, and the traffic that is left."""

from dataclasses import dataclass

import numpy as np

from fairride.arrays import Bools, Floats, Ints
from fairride.network.traffic import Traffic
from fairride.platform.notices import Board, Tickets
from fairride.rides import RideList
from fairride.sim.audit.stability import Tally, Verdicts, examine
from fairride.sim.defection import defect
from fairride.sim.intentions import Intentions
from fairride.sim.population import Luck
from fairride.sim.roads import Journeys


@dataclass(frozen=True, eq=False)
class Outcome:
    """Arrays have an entry per member of the population."""

    verdicts: Verdicts
    tally: Tally
    defects: Bools
    refuses: Bools
    agreed: RideList
    """The rides on the tickets, and after them those that defectors formed."""
    went_ahead: Ints
    """The rows of ``agreed`` that take place, perhaps without some passengers."""
    journeys: Journeys
    traffic: Traffic
    surplus: Floats
    """What each member really gained, at the costs that were published."""

    @classmethod
    def of(
        cls, today: Intentions, planned: Traffic, board: Board, verdicts: Verdicts, defection: bool
    ) -> "Outcome":
        issued, examination = board.tickets, examine(board)
        formed = Tickets(issued.rides.take(np.zeros(0, np.int64)), issued.payment)
        if defection and verdicts.blocks.any():
            formed = defect(board, verdicts, today.generator(Luck.DEFECTION))
        defects = formed.shares
        refuses = verdicts.loses & ~defects
        agreed = RideList.join([issued.rides, formed.rides])
        is_ticketed = np.arange(len(agreed))[:, None] < len(issued.rides)
        leaving = today.absent[agreed.members] | (is_ticketed & (defects | refuses)[agreed.members])
        left = agreed.without(leaving)
        went_ahead = np.flatnonzero(~leaving[:, 0] & (left.passengers > 0))
        rides = left.take(went_ahead)
        owed = np.where(defects, formed.payment, issued.payment)
        taken = Tickets(rides, rides.by_traveler(owed[rides.members], len(owed), 0.0))
        traffic = planned
        if not np.array_equal(taken.driver, issued.driver):
            traffic = Traffic.of(planned.trips, rides, planned.equilibrium)
        rng = today.generator(Luck.ROUTES)
        return cls(
            verdicts,
            Tally.of(verdicts.take(today.in_book)),
            defects,
            refuses,
            agreed,
            went_ahead,
            Journeys.of(taken, today.bookings, today.books_at, traffic.equilibrium, rng),
            traffic,
            examination.tidy(examination.surplus_under(taken)),
        )

    @property
    def taken(self) -> Tickets:
        """The rides that take place, and the money that changes hands."""
        return self.journeys.taken
