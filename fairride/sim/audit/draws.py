"""Checking a period against what its seed and day draw, so that no day can be moved or borrowed."""

from collections.abc import Iterator

import numpy as np

from fairride.arrays import ratio
from fairride.sim.audit.differences import columns, differ, first
from fairride.sim.audit.tickets import SavedTickets
from fairride.sim.intentions import Intentions
from fairride.sim.learning import Memory

_MISHAPS = ("late", "cancelled", "no-show")


def check_draws(saved: SavedTickets, today: Intentions) -> Iterator[str]:
    """Who books, in which role and when, and who is late, cancels or stays away."""
    member, who = saved.member, saved.who
    drawn = f"seed {today.people.seed} draws for day {today.day}"
    if len(member) != today.books.sum():
        yield f"{today.books.sum():,} book in what {drawn}, but {len(member):,} are listed"
    yield from first(~today.books[member], lambda k: f"{who(k)} does not book in what {drawn}")
    yield from first(
        saved.bookings.role != today.bookings.role[member],
        lambda k: f"{who(k)} has another role than {drawn}",
    )
    for status, due in zip(_MISHAPS, (today.late, today.cancels, today.absent), strict=True):
        for row in np.flatnonzero((saved.status == status) != due[member])[:1].tolist():
            yield f"the status of {who(row)} is {saved.status[row]}, which is not what {drawn}"
    times = {"booked_min": today.books_at[member], "asked_departure_min": today.leaves_at[member]}
    yield from (f"{fault}, by what {drawn}" for fault in columns(saved.table, times, 1e-9, who))


def check_memory(
    saved: SavedTickets, today: Intentions, before: Memory, after: Memory, rate: float
) -> Iterator[str]:
    """Whether what travelers carry to the next day follows from this one."""
    gained, alone = np.zeros(len(today.people)), np.ones(len(today.people), dtype=bool)
    earned = saved.numbers("surplus") + saved.numbers("reward")
    gained[saved.member] = ratio(earned, saved.numbers("cost_alone"), otherwise=0.0)
    alone[saved.member] = ~saved.taken.shares
    ids = today.people.roster.ids
    due = before.after(today.takes_part, today.is_driver, gained, alone, rate)
    wrong = differ(after.surplus, due.surplus, 1e-9) | differ(
        after.left_alone, due.left_alone, 1e-9
    )
    yield from first(
        np.asarray(wrong.any(axis=0)),
        lambda k: f"carry.npz: the memory of traveler {ids[k]} does not follow from this day",
    )
