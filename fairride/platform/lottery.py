"""From flows between classes to named pairs, by lot."""

from dataclasses import dataclass

import numpy as np

from fairride.arrays import Bools, Floats, Ints, offsets
from fairride.platform.book import Bookings
from fairride.platform.clearing import Clearing
from fairride.platform.notices import NOBODY


@dataclass(frozen=True, eq=False)
class Pairing:
    """Who rides with whom, by traveler. Both partners carry the ride's price and its payout."""

    partner: Ints
    price: Floats
    payout: Floats

    @classmethod
    def nobody(cls, travelers: int) -> "Pairing":
        return cls(
            np.full(travelers, NOBODY), np.full(travelers, np.nan), np.full(travelers, np.nan)
        )

    @property
    def paired(self) -> Bools:
        has_partner: Bools = self.partner != NOBODY
        return has_partner

    def joining(self, passenger: Ints, driver: Ints, price: Floats, payout: Floats) -> "Pairing":
        """The same pairing with these new pairs, whose former partners are left alone."""
        leaving = np.zeros(len(self.partner), dtype=bool)
        leaving[passenger] = leaving[driver] = True
        result = self.without(leaving)
        for one, other in ((passenger, driver), (driver, passenger)):
            result.partner[one], result.price[one], result.payout[one] = other, price, payout
        return result

    def without(self, leaving: Bools) -> "Pairing":
        """The same pairing, less every pair in which one of the two leaves."""
        ended = self.paired & (leaving | leaving[self.partner])
        return Pairing(
            np.where(ended, NOBODY, self.partner),
            np.where(ended, np.nan, self.price),
            np.where(ended, np.nan, self.payout),
        )


def draw_pairs(
    bookings: Bookings,
    member_of: Ints,
    clearing: Clearing,
    departure_min: Floats,
    rng: np.random.Generator,
) -> Pairing:
    """Give each seat of the matching to a member of its class, all of whom have the same chance.

    Winners of the same kind of ride pair up in order of departure, which is given by traveler.
    """
    travelers = len(departure_min)
    market, matching = clearing.solution.plan.market, clearing.solution.plan.matching
    row = np.repeat(np.arange(len(matching.count)), matching.count)
    lot = rng.random(travelers)[bookings.traveler]
    winners = []
    for side, classes, seat_class in (
        (~bookings.is_driver, market.passengers, matching.passenger[row]),
        (bookings.is_driver, market.drivers, matching.driver[row]),
    ):
        queue = bookings.traveler[side][np.lexsort((lot[side], member_of[side]))]
        seats = np.argsort(seat_class, kind="stable")
        ordered = seat_class[seats]
        place = np.empty(len(row), np.int64)
        place[seats] = np.arange(len(row)) - np.searchsorted(ordered, ordered)
        seated = queue[offsets(classes.count)[seat_class] + place]
        winners.append(seated[np.lexsort((departure_min[seated], row))])
    amounts = clearing.price[row], clearing.payout[row]
    return Pairing.nobody(travelers).joining(winners[0], winners[1], *amounts)
