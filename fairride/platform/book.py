"""The order book: offers and requests until the cut-off."""

from fairride.bookings import Booking, Bookings, Role

_PASSENGER = int(Role.PASSENGER)  # Looking up an enum's member costs as much as a whole booking.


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
        self.offers += booking.role != _PASSENGER
        return True

    def cancel(self, traveler: int, now_min: float) -> bool:
        """Withdraw a booking, or return False if it is too late."""
        if now_min >= self.cutoff_min:
            return False
        self.offers -= self._open.pop(traveler).role != _PASSENGER
        self.cancelled += 1
        return True

    def close(self, travelers: int) -> Bookings:
        """The standing bookings, by traveler. The order in which they came gives no advantage."""
        return Bookings.collect(self._open.values(), travelers)
