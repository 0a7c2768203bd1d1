"""What passes between travelers and the platform. Nothing here knows how a plan was found."""

from dataclasses import dataclass
from typing import NamedTuple

from fairride.arrays import Floats, Ints
from fairride.network.roads import Network

NOBODY = -1
"""In place of a partner, or of a partner's zone, for someone who travels alone."""


class Booking(NamedTuple):
    """A driver's offer or a passenger's request. Travelers and zones go by number."""

    traveler: int
    is_driver: bool
    origin: int
    destination: int


class Ticket(NamedTuple):
    """The platform's answer to a booking."""

    partner: int
    pickup: int
    drop_off: int
    amount: float
    """What a passenger pays, or what a driver gets. NaN without a partner."""


class Listing(NamedTuple):
    """One side of the price board: how many travelers hold each kind of ticket."""

    origin: Ints
    destination: Ints
    pickup: Ints
    drop_off: Ints
    amount: Floats
    holders: Ints


@dataclass(frozen=True, eq=False)
class Board:
    """All that the platform publishes for a period."""

    network: Network
    link_minutes: Floats
    fuel_cost_per_km: float
    fee: float
    passengers: Listing
    drivers: Listing
