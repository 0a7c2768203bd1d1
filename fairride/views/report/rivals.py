"""The best other ride of each of many travelers."""

import numpy as np

from fairride.stability.alternatives import Alternative
from fairride.stability.examination import Examination

_ALIKE = 2
"""Of travelers who are alike, so many are enough: one of them may be the present partner."""


class Rivals:
    """Gives the first of the audit's ``alternatives``, without sorting the market for each."""

    def __init__(self, examination: Examination) -> None:
        self._examination, bookings = examination, examination.bookings
        self._may_drive, self._may_ride = bookings.may_drive, bookings.may_ride
        others = np.flatnonzero(bookings.booked)
        if not examination.timed:
            keys = np.stack(
                [examination.surplus, bookings.origin, bookings.destination, bookings.role]
            )
            others = others[np.lexsort(keys[:, others])]
            fresh = np.ones(len(others), bool)
            fresh[_ALIKE:] = (keys[:, others[_ALIKE:]] != keys[:, others[:-_ALIKE]]).any(axis=0)
            others = np.sort(others[fresh])
        self._drivers, self._riders = (
            others[self._may_drive[others]],
            others[self._may_ride[others]],
        )
        self._groups = examination.groups(examination.surplus) if examination.pooled else None

    def best(self, me: int, present: tuple[int, ...]) -> Alternative | None:
        """``present`` are the members of the traveler's own ride, which is no alternative."""
        pair, surplus = self._best_pair(me, present), self._examination.surplus
        group = self._groups.best_with(me, present) if self._groups else None
        if group is None or len(group.members) <= 2:
            return pair
        tolerance = self._examination.tolerance
        if pair and round(pair.gain / tolerance) > round(group.gain / tolerance):
            return pair
        return Alternative.of(group, me, surplus)

    def _best_pair(self, me: int, present: tuple[int, ...]) -> Alternative | None:
        examination, surplus = self._examination, self._examination.surplus
        riders = self._riders if self._may_drive[me] else self._riders[:0]
        drivers = self._drivers if self._may_ride[me] else self._drivers[:0]
        others = np.append(riders, drivers)
        profit = np.append(
            examination.pair_profit(me, riders), examination.pair_profit(drivers, me)
        )
        for member in present if len(present) == 2 else (me,):
            profit[others == member] = -np.inf
        if not np.isfinite(profit).any():
            return None
        gain = profit - surplus[others] - surplus[me]
        level = np.round(gain / examination.tolerance)
        tied = np.flatnonzero(level == level.max())
        best = tied[np.lexsort((others[tied], -profit[tied]))[0]]
        other = int(others[best])
        members = (me, other) if best < len(riders) else (other, me)
        return Alternative(members, float(profit[best]), float(surplus[other]), float(gain[best]))
