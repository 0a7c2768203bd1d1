"""Checking the saved travelers table: who is in it, their partners, and their money."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fairride.platform.notices import NOBODY
from fairride.sim.audit.differences import columns, differ, first
from fairride.sim.audit.tickets import STATUSES, Deal, Tickets
from fairride.sim.population import Population


def unusable_travelers(table: pd.DataFrame, people: Population) -> Iterator[str]:
    """Faults that leave nothing to check."""
    ids, roster, zones = (
        table["traveler_id"],
        people.roster,
        np.array(people.world.network.zones, object),
    )
    member = pd.Index(roster.ids, dtype=object).get_indexer(pd.Index(ids))
    yield from first(
        ids.duplicated().to_numpy(), lambda k: f"traveler {ids.iloc[k]} is listed twice"
    )
    yield from first(member < 0, lambda k: f"traveler {ids.iloc[k]} is not in the inputs")
    yield from first(
        ~table["status"].isin(STATUSES).to_numpy(),
        lambda k: f"traveler {ids.iloc[k]} has an unknown status",
    )
    if (member >= 0).all():
        wrong = ~table["role"].isin(["passenger", "driver"]).to_numpy()
        wrong |= people.named & ((table["role"] == "driver").to_numpy() != roster.is_driver[member])
        for end in ("origin", "destination"):
            wrong |= table[end].to_numpy(object) != zones[getattr(roster, end)[member]]
        yield from first(
            wrong, lambda k: f"traveler {ids.iloc[k]} has not the inputs' role or trip"
        )


def check_travelers(tickets: Tickets) -> list[str]:
    pairs = _pairs(tickets, tickets.happened, "") + _pairs(
        tickets, tickets.stored_ticket, "ticket_"
    )
    return [*pairs, *_amounts(tickets)]


def _pairs(tickets: Tickets, deal: Deal, prefix: str) -> list[str]:
    who, named = tickets.who, tickets.table[f"{prefix}partner_id"]
    partner, paired = deal.partner, deal.partner != NOBODY
    mutual = paired & (partner[partner] == np.arange(len(partner)))
    return [
        *first(
            named.notna().to_numpy() & ~mutual,
            lambda k: (
                f"{who(k)} has the {prefix}partner_id {named.iloc[k]}, who does not have them"
            ),
        ),
        *first(
            mutual & (tickets.is_driver == tickets.is_driver[partner]),
            lambda k: f"{who(k)} has a partner of the same role, {who(partner[k])}",
        ),
        *first(
            mutual
            & (
                differ(deal.price, deal.price[partner], 0)
                | differ(deal.payout, deal.payout[partner], 0)
            ),
            lambda k: (
                f"{who(k)} and {who(partner[k])} disagree on the {prefix}price or payout: "
                f"{deal.price[k]:.6g} and {deal.payout[k]:.6g}, against "
                f"{deal.price[partner[k]]:.6g} and {deal.payout[partner[k]]:.6g}"
            ),
        ),
        *first(
            (paired != np.isfinite(deal.price)) | (paired != np.isfinite(deal.payout)),
            lambda k: f"{who(k)} has a {prefix}price without a partner, or the reverse",
        ),
    ]


def _amounts(tickets: Tickets) -> Iterator[str]:
    table, who, tolerance = tickets.table, tickets.who, tickets.examination.tolerance
    real, ticket, status = tickets.happened, tickets.stored_ticket, table["status"].to_numpy(object)
    yield from first(
        (real.partner != NOBODY) != np.isin(status, ["shared", "defected"]),
        lambda k: f"the status of {who(k)} is {status[k]}, which does not fit their partner_id",
    )
    yield from first(
        (status == "shared") & (real.partner != ticket.partner),
        lambda k: (
            f"{who(k)} has another partner than their ticket's,"
            f" {table['ticket_partner_id'].iloc[k]}"
        ),
    )
    shared = status == "shared"
    due = {
        "price": np.where(shared, ticket.price, real.price),
        "payout": np.where(shared, ticket.payout, real.price - tickets.terms.fee),
        "surplus": tickets.surplus_under(real),
        "ticket_surplus": tickets.surplus_under(ticket),
        "blocking": tickets.gain > tolerance,
        "cost_alone": tickets.examination.cost[tuple(tickets.trips)],
        "reward": tickets.terms.reward * (tickets.in_book & (status != "no-show")),
    }
    yield from columns(table, due, tolerance, who)
