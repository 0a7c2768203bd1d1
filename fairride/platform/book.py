"""The order book: offers and requests until the cut-off."""

import numpy as np

from fairride.model.bookings import Bookings, Role
from fairride.support.arrays import entries


class OrderBook:
    """Takes and gives back bookings up to a cut-off time."""

    def __init__(self, forms: Bookings, cutoff_min: float) -> None:
        """``forms`` are the bookings that travelers have filled in, and may post."""
        self.cutoff_min, self._forms = cutoff_min, forms
        self.cancelled = self.turned_away = 0
        self._standing = np.zeros(len(forms.role), dtype=bool)
        self._stands, self._asks = entries(self._standing), forms.role == Role.PASSENGER

    @property
    def requests(self) -> int:
        return int(np.count_nonzero(self._standing & self._asks))

    @property
    def offers(self) -> int:
        return int(np.count_nonzero(self._standing & ~self._asks))

    def post(self, traveler: int, now_min: float) -> bool:
        """Enter a booking, or return False if it is too late."""
        if now_min >= self.cutoff_min:
            self.turned_away += 1
            return False
        self._stands[traveler] = True
        return True

    def cancel(self, traveler: int, now_min: float) -> bool:
        """Withdraw a booking, or return False if it is too late."""
        if now_min >= self.cutoff_min:
            return False
        self._stands[traveler] = False
        self.cancelled += 1
        return True

    def close(self) -> Bookings:
        """The standing bookings, by traveler. The order in which they came gives no advantage."""
        return self._forms.only(self._standing)
