"""The roads of one period: how long each leg takes, and where drivers and passengers meet."""

from dataclasses import dataclass

import numpy as np
import simpy

from fairride.arrays import Floats, Ints
from fairride.bookings import Bookings
from fairride.clock import Clock
from fairride.network.equilibrium import Equilibrium
from fairride.network.paths import fastest_legs
from fairride.network.roads import UNITS_PER_KM
from fairride.platform.notices import Tickets
from fairride.rides import NOBODY, Stop


@dataclass(frozen=True, eq=False)
class Journeys:
    """Everyone's way through the period's traffic. Arrays have an entry per traveler."""

    taken: Tickets
    """The rides that take place, at the times at which they are driven."""
    leaves_min: Floats
    arrives_min: Floats
    km: Floats
    route: Ints | None = None
    """Per leg and own car, its route in the traffic, or -1 where it stands still. None where cars
    keep a timetable."""

    @classmethod
    def of(
        cls,
        taken: Tickets,
        bookings: Bookings,
        ready_min: Floats,
        traffic: Equilibrium,
        rng: np.random.Generator | None,
    ) -> "Journeys":
        """Shared cars start at their tickets' times. Nobody leaves alone before ``ready_min``.

        With ``rng``, cars spread over the equilibrium's routes. Without, they keep a timetable:
        they take the routes that it is reckoned on, and fetch nobody before their time.
        """
        rides, travelers = taken.rides, len(ready_min)
        # A column for each traveler's own car. Alone, only the last leg has any length.
        places = np.tile(bookings.origin, (rides.order.shape[1], 1))
        places[-1] = bookings.destination
        places[:, rides.driver] = rides.place.T
        places[:, taken.carried] = 0  # Their cars stay at home.
        opens = np.full(rides.order.shape, -np.inf)
        route = None
        if rng is None:
            lengths, times = fastest_legs(traffic.network, traffic.times)
            minutes, km = (
                times[places[:-1], places[1:]],
                lengths[places[:-1], places[1:]] / UNITS_PER_KM,
            )
            opens[rides.boards] = rides.minute[rides.boards]
        else:
            minutes, km, route = _random_routes(traffic, places, rng)
        rides = rides.driven(rides.minute[:, 0], minutes.T[rides.driver], opens)
        taken, asked = Tickets(rides, taken.payment), bookings.departure_min
        leaves = np.where(np.isnan(asked), bookings.arrival_min - minutes[-1], asked)
        leaves = np.maximum(leaves, ready_min)
        shared_km = rides.by_traveler(rides.aboard(km.T[rides.driver]), travelers, np.nan)
        return cls(
            taken,
            np.where(taken.shares, taken.times[0], leaves),
            np.where(taken.shares, taken.times[1], leaves + minutes[-1]),
            np.where(taken.shares, shared_km, km[-1]),
            route,
        )


class Roads:
    """What travelers see of the traffic, once it is known who rides with whom."""

    taken: Tickets
    """Known once the roads are open."""

    def __init__(self, clock: Clock) -> None:
        self.clock, self.opened, self.arrived = clock, clock.event(), 0
        self._rides: dict[int, simpy.Event] = {}

    def open(self, journeys: Journeys) -> None:
        self.taken, rides = journeys.taken, journeys.taken.rides
        self._carried = self.taken.carried.tolist()
        self._own = np.rec.fromarrays([journeys.leaves_min, self.taken.ride, journeys.arrives_min])
        by_stop = rides.traveler, rides.action, rides.place, rides.minute
        self._stops = np.asarray(np.rec.fromarrays([cells[:, 1:-1] for cells in by_stop]))
        self.opened.succeed()

    def is_carried(self, traveler: int) -> bool:
        return bool(self._carried[traveler])

    def journey(self, driver: int) -> tuple[float, list[Stop], float]:
        """When someone's own car leaves, its stops for passengers, and when it arrives."""
        leaves, ride, arrives = self._own.item(driver)
        if ride == NOBODY:
            return leaves, [], arrives
        stops = self._stops[ride].tolist()
        return leaves, [Stop._make(stop) for stop in stops if stop[0] != driver], arrives

    def ride_of(self, passenger: int) -> simpy.Event:
        """Succeeds at the drop-off, with the pickup's time and its own. Both sides ask once."""
        ride = self._rides.pop(passenger, None)
        if ride is None:
            ride = self._rides[passenger] = simpy.Event(self.clock)
        return ride


def _random_routes(
    traffic: Equilibrium, stops: Ints, rng: np.random.Generator
) -> tuple[Floats, Floats, Ints]:
    """Minutes, km and routes of the legs between consecutive rows of ``stops``, a column per car.

    A leg takes each of its routes as often as the equilibrium's cars do.
    """
    start, end = stops[:-1], stops[1:]
    moving = start != end
    pair = traffic.pair_index(start[moving], end[moving])
    first, flow = traffic.routes.first_route, traffic.routes.flow
    before = np.append(0.0, np.cumsum(flow))
    low, high = before[first[pair]], before[first[pair + 1]]
    drawn = np.searchsorted(before, low + rng.random(start.shape)[moving] * (high - low), "right")
    route = np.clip(drawn - 1, first[pair], first[pair + 1] - 1)
    minutes, km = np.zeros((2, *start.shape))
    minutes[moving] = traffic.routes.totals(traffic.times)[route]
    km[moving] = traffic.routes.totals(traffic.network.length_km)[route]
    routes = np.full(start.shape, -1, np.int64)
    routes[moving] = route
    return minutes, km, routes
