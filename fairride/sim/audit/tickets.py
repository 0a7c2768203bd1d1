"""One period's saved travelers table, read back as the tickets that people held."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairride.arrays import Bools, Floats, Ints
from fairride.network.roads import Network
from fairride.platform.notices import NOBODY, Board, Listing
from fairride.sim.audit.stability import Examination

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


class Deal(NamedTuple):
    """A pairing by row. The price and the payout are NaN without a partner."""

    partner: Ints
    price: Floats
    payout: Floats


@dataclass(frozen=True, eq=False)
class Tickets:
    """Arrays have an entry per row. Ids must be unique, and zones the network's."""

    table: pd.DataFrame
    network: Network
    link_minutes: Floats
    km: Floats
    terms: Terms

    @cached_property
    def is_driver(self) -> Bools:
        return np.asarray(self.table["role"] == "driver")

    @cached_property
    def in_book(self) -> Bools:
        return ~np.asarray(self.table["status"].isin(OUT_OF_THE_BOOK))

    @cached_property
    def trips(self) -> Ints:
        """Two rows: origins and destinations."""
        zones = pd.Index(self.network.zones)
        return np.array(
            [zones.get_indexer(pd.Index(self.table[end])) for end in ("origin", "destination")],
            np.int64,
        )

    @cached_property
    def happened(self) -> Deal:
        return self._deal("")

    @cached_property
    def stored_ticket(self) -> Deal:
        return self._deal("ticket_")

    @cached_property
    def held(self) -> Deal:
        """The tickets to examine. For a ride that took place, what was really paid counts."""
        used, real, ticket = (
            np.asarray(self.table["status"] == "shared"),
            self.happened,
            self.stored_ticket,
        )
        payout = np.where(
            real.payout == ticket.payout, real.payout + (real.price - ticket.price), real.payout
        )
        return Deal(
            np.where(used, real.partner, ticket.partner),
            np.where(used, real.price, ticket.price),
            np.where(used, payout, ticket.payout),
        )

    @cached_property
    def examination(self) -> Examination:
        sides = [
            Listing._make(column[self._rows(role)] for column in self.listing(self.held))
            for role in (False, True)
        ]
        money = self.terms.fuel_cost_per_km, self.terms.fee
        return Examination(
            Board(self.network, self.link_minutes, *money, sides[0], sides[1]), self.km
        )

    @cached_property
    def surplus(self) -> Floats:
        """What each ticket is worth to its holder."""
        return self.surplus_under(self.held)

    @cached_property
    def gain(self) -> Floats:
        """The most that each holder and any other partner would gain."""
        gain = np.full(len(self.table), -np.inf)
        for role in (False, True):
            gain[self._rows(role)] = self.examination.gains(role)
        return gain

    def who(self, row: int) -> str:
        return f"{self.table['role'].iloc[row]} {self.table['traveler_id'].iloc[row]}"

    def listing(self, deal: Deal) -> Listing:
        """Everyone's ticket under a deal. One that cannot be driven or paid counts as none."""
        origin, destination = self.trips
        amount = np.where(self.is_driver, deal.payout, deal.price)
        rider = np.where(self.is_driver, deal.partner, np.arange(len(amount)))
        pickup, drop_off = origin[rider], destination[rider]
        detour = self.km[origin, pickup] + self.km[drop_off, destination]
        sound = (deal.partner != NOBODY) & np.isfinite(amount) & np.isfinite(detour)
        stops = np.where(sound, pickup, NOBODY), np.where(sound, drop_off, NOBODY)
        return Listing(origin, destination, *stops, amount, np.ones(len(amount), np.int64))

    def surplus_under(self, deal: Deal) -> Floats:
        listing, surplus = self.listing(deal), self.examination.surplus
        return np.where(self.is_driver, surplus(listing, True), surplus(listing, False))

    def alternatives(self, row: int, most: int) -> list[Alternative]:
        """A traveler's best other partners, one for each trip."""
        others = np.flatnonzero(self._rows(not self.is_driver[row]))
        others = others[others != self.held.partner[row]]
        (start, end), (starts, ends) = self.trips[:, row], self.trips[:, others]
        stops = (start, starts, ends, end) if self.is_driver[row] else (starts, start, end, ends)
        profit = self.examination.profit(*stops)
        gain = profit - self.surplus[others] - self.surplus[row]
        order = np.lexsort((-profit, -np.round(gain / self.examination.tolerance)))
        _, first = np.unique((starts * len(self.km) + ends)[order], return_index=True)
        return [
            Alternative(
                int(others[k]), float(profit[k]), float(self.surplus[others[k]]), float(gain[k])
            )
            for k in order[np.sort(first)[:most]]
            if np.isfinite(profit[k])
        ]

    def _rows(self, is_driver: bool) -> Bools:
        rows: Bools = self.in_book & (self.is_driver == is_driver)
        return rows

    def _deal(self, prefix: str) -> Deal:
        partner = pd.Index(self.table["traveler_id"]).get_indexer(
            pd.Index(self.table[f"{prefix}partner_id"])
        )
        money = [self.table[prefix + name].to_numpy(np.float64) for name in ("price", "payout")]
        return Deal(partner.astype(np.int64), money[0], money[1])
