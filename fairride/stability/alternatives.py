"""The other rides that one traveler could make."""

from typing import NamedTuple

import numpy as np

from fairride.stability.examination import Examination
from fairride.stability.groups import Group
from fairride.support.arrays import Floats


class Alternative(NamedTuple):
    """A ride with other travelers, and what it would bring."""

    members: tuple[int, ...]
    """The driver first."""
    profit: float
    """After the fee and the commission."""
    their_surplus: float
    """What the others now have, together."""
    gain: float
    """The profit less all present surpluses. Above 0, they block."""

    @classmethod
    def of(cls, group: Group, me: int, surplus: Floats) -> "Alternative":
        held = float(surplus[list(group.members)].sum())
        return cls(group.members, group.gain + held, held - surplus[me], group.gain)


def alternatives(
    examination: Examination, me: int, present: tuple[int, ...], most: int
) -> list[Alternative]:
    """The best group, and the best partners with one for each trip, in order of what they gain.

    ``present`` are the members of the traveler's own ride, which is no alternative.
    """
    found = _partners(examination, me, present, most)
    surplus = examination.surplus
    if examination.pooled and (group := examination.groups(surplus).best_with(me, present)):
        best = Alternative.of(group, me, surplus)
        if len(best.members) > 2:
            found = sorted(
                [best, *found], key=lambda other: -round(other.gain / examination.tolerance)
            )
    return found[:most]


def _partners(
    examination: Examination, me: int, present: tuple[int, ...], most: int
) -> list[Alternative]:
    bookings, surplus = examination.bookings, examination.surplus
    others = np.setdiff1d(np.flatnonzero(bookings.booked), present if len(present) == 2 else [me])
    driving = np.where(
        bookings.may_drive[me] & bookings.may_ride[others],
        examination.pair_profit(me, others),
        -np.inf,
    )
    riding = np.where(
        bookings.may_ride[me] & bookings.may_drive[others],
        examination.pair_profit(others, me),
        -np.inf,
    )
    profit = np.maximum(driving, riding)
    possible = np.flatnonzero(np.isfinite(profit))
    gain = profit - surplus[others] - surplus[me]
    order = possible[
        np.lexsort((-profit[possible], -np.round(gain[possible] / examination.tolerance)))
    ]
    trips = bookings.origin[others] * len(examination.legs.km) + bookings.destination[others]
    _, first = np.unique(trips[order], return_index=True)
    found = []
    for k in order[np.sort(first)[:most]]:
        other = int(others[k])
        members = (me, other) if driving[k] >= riding[k] else (other, me)
        found.append(Alternative(members, float(profit[k]), float(surplus[other]), float(gain[k])))
    return found
