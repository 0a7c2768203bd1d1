"""What comes of the tickets: defections, refusals and no-shows, and the traffic that is left."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fairride.model.rides import NOBODY, RideList
from fairride.network.equilibrium import Equilibrium
from fairride.network.queues.shared_cars import QueuedTraffic
from fairride.network.traffic import Traffic
from fairride.network.ways import Way
from fairride.platform.notices import Tickets
from fairride.platform.service import Platform
from fairride.sim.defection import defect
from fairride.sim.driving import Journeys
from fairride.sim.intentions import Intentions
from fairride.sim.population import Luck
from fairride.stability.examination import Tally, Verdicts
from fairride.support.arrays import Bools, Floats, Ints


class HomeRides(NamedTuple):
    """The ways home of the rides on the tickets, and after them of those that defectors formed."""

    agreed: RideList
    row: Ints
    """Each one's row among the rides agreed for the way out."""
    left: RideList
    """The same rows, without the passengers who are not there."""

    @classmethod
    def of(cls, issued: Tickets, formed: Tickets, absent: Bools, gone: Bools) -> "HomeRides":
        """Those who are ``gone`` have given up their tickets."""
        ticketed, others = issued.homeward.rides, formed.homeward.rides
        agreed = RideList.join([ticketed, others])
        row = np.append(
            issued.ride[ticketed.driver], len(issued.rides) + formed.ride[others.driver]
        )
        is_ticketed = np.arange(len(agreed))[:, None] < len(ticketed)
        leaving = absent[agreed.members] | (is_ticketed & gone[agreed.members])
        return cls(agreed, row, agreed.without(leaving))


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
    home: HomeRides
    way_home: Journeys | None
    """At the times on which it was planned. None if no member returns."""
    journeys: Journeys
    traffic: Traffic
    ways: tuple[Way, ...]
    """What travel costs each member as the platform reckons, in the book or not."""
    surplus: Floats
    """What each member really gained, at the costs that were published."""

    @classmethod
    def of(
        cls, today: Intentions, platform: Platform, verdicts: Verdicts, defection: bool
    ) -> "Outcome":
        board, ways = platform.board, platform.clearing.ways(today.bookings)
        issued = board.tickets
        formed = Tickets(issued.rides.take(np.zeros(0, np.int64)), issued.payment)
        if defection and verdicts.blocks.any():
            # A group's prices rest on all its members, so with windows an absentee joins none.
            present = verdicts._replace(blocks=verdicts.blocks & ~(today.absent & board.timed))
            formed = defect(platform, present, today.generator(Luck.DEFECTION))
        defects = formed.shares
        refuses = verdicts.loses & ~defects
        agreed = RideList.join([issued.rides, formed.rides])
        is_ticketed = np.arange(len(agreed))[:, None] < len(issued.rides)
        leaving = today.absent[agreed.members] | (is_ticketed & (defects | refuses)[agreed.members])
        left = agreed.without(leaving) if leaving.any() else agreed
        # Without a stop, a car can be left with a leg that has no route.
        drives = ~leaving[:, 0] & np.isfinite(ways[0].along(left).lengths).all(axis=1)
        home = HomeRides.of(issued, formed, today.absent, defects | refuses)
        drives[home.row[~np.isfinite(ways[-1].along(home.left).lengths).all(axis=1)]] = False
        went_ahead = np.flatnonzero(drives & (left.passengers > 0))
        rides = left.take(went_ahead) if len(went_ahead) < len(left) else left
        pays = rides.by_traveler(rides.filled, len(defects), False)
        if board.timed:
            # A no-show costs nobody else anything, not even a driver who is left with an empty car.
            let_down = (today.absent[agreed.members] & agreed.filled)[:, 1:].any(axis=1)
            pays[agreed.driver[drives & let_down & is_ticketed[:, 0]]] = True
            pays |= ~(issued.shares | defects | today.absent)
        owed = np.where(defects, formed.payment, issued.payment)
        taken_home = home.left.take(np.isin(home.row, went_ahead) & (home.left.passengers > 0))
        taken = Tickets(rides, np.where(pays, owed, 0.0), taken_home)
        traffic, journeys = _driven(today, platform, taken, ways[0])
        return cls(
            verdicts,
            Tally.of(verdicts.take(today.in_book)),
            defects,
            refuses,
            agreed,
            went_ahead,
            home,
            Journeys.homeward(taken.homeward, ways[1]) if ways[1:] else None,
            journeys,
            traffic,
            ways,
            platform.clearing.surplus_under(taken, ways),
        )

    @property
    def taken(self) -> Tickets:
        """The rides that take place, and the money that changes hands."""
        return self.journeys.taken


def _driven(
    today: Intentions, platform: Platform, taken: Tickets, way: Way
) -> tuple[Traffic, Journeys]:
    """The traffic with the rides that take place, and everyone's way through it."""
    board, traffic = platform.board, platform.clearing.solution.traffic
    changed = not np.array_equal(taken.driver, board.tickets.driver)
    if isinstance(traffic, QueuedTraffic):
        own, rides = today.people.private_cars, way.soonest(taken.rides)
        cars = replace(rides, members=np.append(own, NOBODY)[rides.members])
        if changed or not np.array_equal(cars.minute, board.tickets.rides.minute):
            traffic = traffic.planned_on(
                traffic.settled, traffic.trips, rides, cars, traffic.booked
            )
        return replace(traffic, cars=cars), Journeys.in_queues(taken, own, traffic)
    if changed:
        traffic = Traffic.of(traffic.trips, taken.rides, traffic.equilibrium, traffic.passing)
    assert isinstance(traffic.equilibrium, Equilibrium)
    rng = None if board.timed else today.generator(Luck.ROUTES)
    ready = np.where(today.late, today.books_at, -np.inf)
    return traffic, Journeys.of(taken, today.bookings, ready, traffic.equilibrium, rng)
