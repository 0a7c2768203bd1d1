"""One period's saved travelers and stops, read back as the tickets that people held."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairride.arrays import Bools, Floats
from fairride.bookings import ROLE_NAMES, Bookings
from fairride.network.roads import Network
from fairride.platform.notices import Board, Tickets
from fairride.rides import RideList
from fairride.sim.audit.stability import Examination
from fairride.sim.audit.stops import Unsound, rides_in

OUT_OF_THE_BOOK = ("late", "cancelled")
STATUSES = (*OUT_OF_THE_BOOK, "no-show", "refused", "defected", "shared", "deserted", "unmatched")


class Terms(NamedTuple):
    """The scenario's rules for money."""

    pricing: str
    fuel_cost_per_km: float
    fee: float
    reward: float
    price_per_km: float | None


class Alternative(NamedTuple):
    """Another traveler, by row, and what a ride with them would bring."""

    row: int
    profit: float
    their_surplus: float
    gain: float
    """The profit less both present surpluses. Above 0, the two block."""


@dataclass(frozen=True, eq=False)
class SavedTickets:
    """Travelers go by their row in ``table``. Ids must be unique, and zones the network's."""

    table: pd.DataFrame
    stops: pd.DataFrame
    network: Network
    link_minutes: Floats
    km: Floats
    terms: Terms

    @cached_property
    def in_book(self) -> Bools:
        return ~np.asarray(self.table["status"].isin(OUT_OF_THE_BOOK))

    @cached_property
    def bookings(self) -> Bookings:
        """What everyone asked for, in the book or not."""
        role, origin, destination = (
            pd.Index(labels).get_indexer(pd.Index(self.table[column])).astype(np.int64)
            for column, labels in (
                ("role", ROLE_NAMES),
                ("origin", self.network.zones),
                ("destination", self.network.zones),
            )
        )
        return Bookings.untimed(role, origin, destination)

    @cached_property
    def issued(self) -> Tickets:
        """The tickets as stored. Raises Unsound."""
        return self._tickets(self.stops[self.stops["ticketed"]], "ticket_min", "ticket_")

    @cached_property
    def taken(self) -> Tickets:
        """The rides that took place, and what was paid. Raises Unsound."""
        return self._tickets(self.stops[self.stops["driven_min"].notna()], "driven_min", "")

    @cached_property
    def held(self) -> Tickets:
        """The tickets to examine. For a ride that took place, what was really paid counts."""
        issued, taken = self.issued, self.taken
        more_paid = np.nan_to_num(self.money("price") - self.money("ticket_price"))
        as_ticketed = ~issued.carried & (taken.payment == issued.payment)
        payment = taken.payment - np.where(as_ticketed, more_paid, 0.0)
        used = np.asarray(self.table["status"] == "shared")
        return Tickets(issued.rides, np.where(used, payment, issued.payment))

    @cached_property
    def examination(self) -> Examination:
        standing = self.bookings._replace(role=np.where(self.in_book, self.bookings.role, -1))
        money = self.terms.fuel_cost_per_km, self.terms.fee
        board = Board(self.network, self.link_minutes, *money, standing, self.held)
        return Examination(board, self.km)

    def money(self, column: str) -> Floats:
        return self.table[column].to_numpy(np.float64)

    def who(self, row: int) -> str:
        return f"{self.table['role'].iloc[row]} {self.table['traveler_id'].iloc[row]}"

    def alternatives(self, row: int, most: int) -> list[Alternative]:
        """A traveler's best other partners, one for each trip."""
        examination, bookings = self.examination, self.examination.bookings
        driving = bookings.may_drive[row]
        others = np.flatnonzero(bookings.may_ride if driving else bookings.may_drive)
        others = others[others != self.held.partner[row]]
        profit = examination.pair_profit(*((row, others) if driving else (others, row)))
        surplus = examination.surplus
        gain = profit - surplus[others] - surplus[row]
        order = np.lexsort((-profit, -np.round(gain / examination.tolerance)))
        trips = bookings.origin[others] * len(self.km) + bookings.destination[others]
        _, first = np.unique(trips[order], return_index=True)
        return [
            Alternative(int(others[k]), float(profit[k]), float(surplus[others[k]]), float(gain[k]))
            for k in order[np.sort(first)[:most]]
            if np.isfinite(profit[k])
        ]

    def _tickets(self, stops: pd.DataFrame, time: str, prefix: str) -> Tickets:
        ids, zones = pd.Index(self.table["traveler_id"]), pd.Index(self.network.zones)
        rides = rides_in(stops, time, ids, self.bookings, zones)
        self._check_possible(rides)
        carried = Tickets(rides, np.zeros(len(ids))).carried
        payment = np.where(carried, self.money(f"{prefix}price"), -self.money(f"{prefix}payout"))
        return Tickets(rides, np.where(np.isfinite(payment), payment, 0.0))

    def _check_possible(self, rides: RideList) -> None:
        driver, passenger = rides.driver, rides.members[rides.taken_seats]
        everyone = rides.members[rides.filled]
        for wrong, why in (
            (everyone[~self.in_book[everyone]], "has a ride, but was not in the book"),
            (driver[~self.bookings.may_drive[driver]], "drives, but did not offer to"),
            (passenger[~self.bookings.may_ride[passenger]], "rides, but did not ask to"),
            (driver[rides.passengers > self.bookings.seats[driver]], "has too few seats"),
            (driver[np.isinf(rides.legs(self.km)).any(axis=1)], "has a leg with no route"),
        ):
            for row in wrong[:1]:
                raise Unsound(f"stops: {self.who(row)} {why}")
