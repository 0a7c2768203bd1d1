"""The order book: offers and requests until the cut-off, and then a market of classes."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from fairride.arrays import Bools, Ints
from fairride.network.roads import Network
from fairride.optimizer.market import Classes, Market
from fairride.platform.notices import Booking
from fairride.platform.policy import Policy


@dataclass(frozen=True, eq=False)
class Bookings:
    """The bookings that stood at the cut-off, in order of traveler."""

    traveler: Ints
    is_driver: Bools
    origin: Ints
    destination: Ints

    def aggregate(self, network: Network, trips: Ints, policy: Policy) -> tuple[Market, Ints]:
        """The market of classes, and each booking's class on its side."""
        sides, member_of = [], np.empty(len(self.traveler), np.int64)
        for side in (~self.is_driver, self.is_driver):
            classes, member_of[side] = Classes.of(
                self.origin[side], self.destination[side], len(trips)
            )
            sides.append(classes)
        fee_km = policy.fee / policy.fuel_cost_per_km
        return Market(network, trips, sides[0], sides[1], fee_km), member_of


class OrderBook:
    """Takes and gives back bookings up to a cut-off time."""

    def __init__(self, cutoff_min: float) -> None:
        self.cutoff_min = cutoff_min
        self.offers = self.cancelled = self.turned_away = 0
        self._open: dict[int, Booking] = {}

    @property
    def requests(self) -> int:
        return len(self._open) - self.offers

    def post(self, booking: Booking, now_min: float) -> bool:
        """Enter a booking, or return False if it is too late."""
        if now_min >= self.cutoff_min:
            self.turned_away += 1
            return False
        if self._open.setdefault(booking.traveler, booking) is not booking:
            raise ValueError(f"traveler {booking.traveler} has booked already")
        self.offers += booking.is_driver
        return True

    def cancel(self, traveler: int, now_min: float) -> bool:
        """Withdraw a booking, or return False if it is too late."""
        if now_min >= self.cutoff_min:
            return False
        self.offers -= self._open.pop(traveler).is_driver
        self.cancelled += 1
        return True

    def close(self) -> Bookings:
        """The standing bookings. The order in which they came gives no advantage."""
        rows = np.fromiter(chain.from_iterable(self._open.values()), np.int64).reshape(-1, 4)
        traveler, is_driver, origin, destination = rows[rows[:, 0].argsort()].T.copy()
        return Bookings(traveler, is_driver.astype(bool), origin, destination)
