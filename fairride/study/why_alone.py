"""Why a traveler has no ride, in a sentence."""

import numpy as np

from fairride.auditing.saved_tickets import SavedTickets

_MISHAPS = {
    "late": "Booked after the cut-off.",
    "cancelled": "Cancelled the booking.",
    "no-show": "Did not turn up.",
    "refused": "Refused a ride that was worse than going alone.",
    "deserted": "The others in the car did not come.",
}
_NAMED = 2


def why_alone(saved: SavedTickets, row: int) -> str:
    """The first obstacle: the booking itself, the others' roles, the times, the detour, or else
    the competition for partners."""
    examination, asked = saved.examination, saved.examination.bookings
    costs = examination.costs
    if (status := saved.table["status"].iloc[row]) in _MISHAPS:
        return _MISHAPS[status]
    if costs.too_short[row]:
        return f"The times asked leave less than the {costs.direct_min[row]:.0f} minutes it takes."
    if not (asked.may_drive[row] or asked.may_ride[row]):
        return "Drives, and offers no seat."
    others = np.arange(len(asked.role)) != row
    passengers = np.flatnonzero(others & asked.may_ride & asked.may_drive[row])
    drivers = np.flatnonzero(others & asked.may_drive & asked.may_ride[row])
    if not len(passengers) + len(drivers):
        wish = "offers a seat" if asked.may_ride[row] else "asks for a seat"
        return f"Nobody else who travels at that time {wish}."
    partner, me = np.concatenate([passengers, drivers]), np.full(len(others), row)
    driver = np.concatenate([me[passengers], drivers])
    passenger = np.concatenate([passengers, me[drivers]])
    profit = examination.pair_profit(driver, passenger)
    if not np.isfinite(profit).any():
        if np.isfinite(examination.pair_profit(driver, passenger, way_home=False)).any():
            return "Those who could share the way out cannot share the way home."
        return "Nobody's route and times fit. More flexibility may help."
    if profit.max() <= examination.tolerance:
        return "For all whose times fit, sharing would cost more than it saves."
    best = np.argsort(-profit, kind="stable")[: (profit > examination.tolerance).sum()]
    return _outbid(saved, row, list(dict.fromkeys(partner[best].tolist())))


def _outbid(saved: SavedTickets, row: int, partners: list[int]) -> str:
    """``partners`` are those with whom sharing would save something, the best first."""
    taken = [partner for partner in partners if saved.taken.shares[partner]]
    names = saved.table["traveler_id"].iloc[(taken or partners)[:_NAMED]]
    could, examination = f"Could share with {' or '.join(names)}", saved.examination
    if not taken or examination.gain[row] > examination.tolerance:
        return f"{could}, but the plan does not have that ride."
    return f"{could}, who {'gain' if len(names) > 1 else 'gains'} at least as much in another car."
