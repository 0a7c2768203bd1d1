"""What a simulation is given: roads, periods, and who wants to travel in each."""

from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Literal

import numpy as np

from fairride.model.bookings import Bookings, Role
from fairride.model.given_rides import GivenRides
from fairride.network.queues.rules import QueueRules
from fairride.network.roads import Network
from fairride.platform.market_rules import BargainingRules, LiveRules
from fairride.platform.ride_rules import RideRules
from fairride.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class SignUps:
    """Named participants, one entry a person. Origin and destination are different zones."""

    ids: tuple[str, ...]
    is_driver: Bools
    """False for a named member who takes either role. A drawn one has a drawn role too."""
    origin: Ints
    destination: Ints
    departure_min: Floats
    """Minutes after midnight, or NaN where the booking gave no time."""
    arrival_min: Floats
    """The latest arrival, likewise. Above 1440 on the next day."""
    either: Bools
    """Who leaves their role to the platform."""
    flexibility_min: Floats
    """Minutes allowed beyond the direct trip. Infinite in the paper's market."""
    value_of_time: Floats
    """Money per hour in a moving car."""
    seats: Ints
    """Passengers that the member would take when driving, from 0 to 4."""
    return_min: Floats
    """When the member wants to leave the destination for home, or NaN for one way. Above 1440
    on the next day."""
    return_period: Ints
    """The number of the later period that this time falls into, from 1, or 0 for one way."""
    desired_min: Floats
    """With queues, a time to arrive around, or NaN. It is drawn for one who gave no time."""
    party: Ints
    no_car: Bools
    apart: Ints
    earlier: Ints
    premium: Floats
    home: Ints
    """These six are as in ``Bookings``."""
    cards: tuple[tuple[str, str, bool], ...] = ()
    """In a roster, each one's phone or e-mail, their village, and whether they said that they have
    a car."""
    booked_min: Floats | None = None
    """For the live market, when each books, or NaN where the bookings do not say."""

    @property
    def untimed(self) -> Bools:
        times = self.departure_min, self.arrival_min, self.desired_min
        return np.asarray(np.isnan(times).all(axis=0))

    def bookings(self, is_driver: Bools, departure_min: Floats) -> Bookings:
        """The members' bookings in these roles, which count only for those who have a fixed one."""
        role = np.where(self.either, Role.EITHER, np.where(is_driver, Role.DRIVER, Role.PASSENGER))
        role[self.no_car] = Role.PASSENGER
        return Bookings(
            role,
            self.origin,
            self.destination,
            departure_min,
            self.arrival_min,
            self.flexibility_min,
            self.value_of_time,
            np.where(role == Role.PASSENGER, 0, self.seats),
            self.return_min,
            self.return_period,
            self.desired_min,
            self.party,
            self.no_car,
            self.apart,
            self.earlier,
            self.premium,
            self.home,
        )


@dataclass(frozen=True, eq=False)
class Period:
    """A part of the day with its own demand, market and equilibrium. Times are in minutes."""

    name: str
    start_min: float
    end_min: float
    cutoff_min: float
    """When the book closes, at or before ``start_min``. Negative: on the evening before."""
    trips: Floats
    """Cars from zone to zone, as given: possibly fractional, all with a route, none intrazonal.
    With sign-ups these are the other traffic; without, participants are drawn from them."""
    signups: SignUps | None = None
    capacity: Floats | None = None
    """The cars that each link can take in this period, where that differs from the network's."""
    desired_arrival: tuple[float, ...] | None = None
    """One time or two, where the scenario gives any."""
    weekday: str = ""
    """In a roster with days, such as ``Mon``. Its periods follow those of the day before."""

    @property
    def span_min(self) -> tuple[float, float]:
        return self.start_min, self.end_min

    roster = property(attrgetter("signups"), doc="The name in 0.1.0 and 0.2.0.")


@dataclass(frozen=True, eq=False)
class World:
    """The inputs of a run, read and checked."""

    network: Network
    periods: tuple[Period, ...]
    participation: float
    split: Literal["binomial", "uniform"]
    rides: RideRules | None = None
    """None in the paper's market."""
    queues: QueueRules | None = None
    given: GivenRides | None = None
    """The rides of ``platform.given``."""
    live: LiveRules | None = None
    bargaining: BargainingRules | None = None

    def turn(self, period: int) -> int:
        """A period's number within its weekday."""
        weekdays = [each.weekday for each in self.periods[:period]]
        return weekdays.count(weekdays[-1])

    def during(self, period: int) -> "World":
        """The same world, with the capacities of one period. Periods count from 1."""
        capacity = self.periods[period - 1].capacity
        if capacity is None:
            return self
        return replace(self, network=replace(self.network, capacity=capacity))


PAPER_RULES = RideRules(flexibility=float("inf"))
"""What the paper's travelers would put in a booking: one seat, and no regard for time."""
