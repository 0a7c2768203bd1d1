"""Checking a period's saved tables against the inputs and against each other."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fairride.arrays import Bools, Floats
from fairride.network.roads import Network
from fairride.platform.notices import NOBODY
from fairride.sim.audit.routes import fastest_routes
from fairride.sim.audit.stability import Tally
from fairride.sim.audit.tickets import Deal, Terms, Tickets
from fairride.sim.population import Population

MOST_GAP = 1e-8
"""The relative gap above which saved flows are no equilibrium."""

_CLASSES = ["passenger_origin", "passenger_destination", "driver_origin", "driver_destination"]
_WEIGHT_OF_HIGHEST = {"fair": 0.5, "passenger-optimal": 0.0, "driver-optimal": 1.0, "vcg": 0.0}


@dataclass(frozen=True, eq=False)
class Findings:
    """What a period's tables show. ``tickets`` is None if they are too damaged to examine."""

    problems: list[str]
    tickets: Tickets | None = None
    tally: Tally = Tally(0, 0, 0, 0.0)  # noqa: RUF009
    relative_gap: float = 0.0


def check_period(
    people: Population,
    terms: Terms,
    tables: Mapping[str, pd.DataFrame],
    figures: Mapping[str, Any],
    *,
    all_book: bool,
) -> Findings:
    """Re-derive a period from its population and its tables, trusting no stored verdict."""
    network, travelers, links = people.world.network, tables["travelers"], tables["links"]
    if unreadable := [*_roster(travelers, people), *_link_list(links, network)]:
        return Findings(unreadable)
    problems = []
    if all_book and len(travelers) != len(people):
        problems.append(f"{len(people):,} travelers took part, but {len(travelers):,} are listed")
    minutes = links["time_published"].to_numpy(np.float64)
    least_cost, km = fastest_routes(network, minutes)
    tickets = Tickets(travelers, network, minutes, km, terms)
    gaps = []
    for suffix, deal in (("_published", tickets.stored_ticket), ("", tickets.happened)):
        flow, times = (links[name + suffix].to_numpy(np.float64) for name in ("flow", "time"))
        fastest = (
            least_cost if np.array_equal(times, minutes) else fastest_routes(network, times)[0]
        )
        gap, faults = _traffic(network, _cars(people, tickets, deal), flow, times, fastest)
        gaps.append(gap)
        problems += [f"links, {'published' if suffix else 'driven'}: {fault}" for fault in faults]
    tally = tickets.examination.tally()
    problems += _pairs(tickets, tickets.happened, "") + _pairs(
        tickets, tickets.stored_ticket, "ticket_"
    )
    problems += [*_money(tickets), *_matches(tickets, tables["matches"])]
    problems += _totals(tickets, links, tally, figures)
    return Findings(problems, tickets, tally, max(gaps))


def _first(wrong: Bools, describe: Callable[[int], str]) -> Iterator[str]:
    """A sentence on the first wrong row, with a count of the rest."""
    if count := int(wrong.sum()):
        yield describe(int(wrong.argmax())) + (f" (and {count - 1:,} more)" if count > 1 else "")


def _differ(one: Any, other: Any, tolerance: float) -> Bools:
    one, other = np.asarray(one, float), np.asarray(other, float)
    return np.asarray(~np.isclose(one, other, rtol=1e-9, atol=tolerance, equal_nan=True))


def _roster(table: pd.DataFrame, people: Population) -> Iterator[str]:
    ids, roster, zones = (
        table["traveler_id"],
        people.roster,
        np.array(people.world.network.zones, object),
    )
    member = pd.Index(roster.ids, dtype=object).get_indexer(pd.Index(ids))
    yield from _first(
        ids.duplicated().to_numpy(), lambda k: f"traveler {ids.iloc[k]} is listed twice"
    )
    yield from _first(member < 0, lambda k: f"traveler {ids.iloc[k]} is not in the inputs")
    if (member >= 0).all():
        wrong = ~table["role"].isin(["passenger", "driver"]).to_numpy()
        wrong |= people.named & ((table["role"] == "driver").to_numpy() != roster.is_driver[member])
        for end in ("origin", "destination"):
            wrong |= table[end].to_numpy(object) != zones[getattr(roster, end)[member]]
        yield from _first(
            wrong, lambda k: f"traveler {ids.iloc[k]} has not the inputs' role or trip"
        )


def _link_list(links: pd.DataFrame, network: Network) -> Iterator[str]:
    if any(list(links[end]) != list(labels) for end, labels in network.link_ends().items()):
        yield "links: the table does not list the network's links"
        return
    for name in ("flow", "time", "flow_published", "time_published"):
        values = links[name].to_numpy(np.float64)
        for link in np.flatnonzero(~np.isfinite(values) | (values < 0))[:1]:
            yield f"links: {name} on {network.link_name(link)} is {values[link]:g}"


def _cars(people: Population, tickets: Tickets, deal: Deal) -> Floats:
    a, b, i, j, *_ = tickets.listing(deal)
    rides, cars = tickets.is_driver & (i != NOBODY), people.trips.astype(np.float64)
    for origin, destination, change in ((a, b, -1), (a, i, 1), (j, b, 1)):
        np.add.at(cars, (origin[rides], destination[rides]), change)
    return cars


def _traffic(
    network: Network, cars: Floats, flow: Floats, times: Floats, fastest: Floats
) -> tuple[float, list[str]]:
    due = network.times(flow)
    faults = [
        *_first(
            _differ(times, due, 1e-9),
            lambda k: (
                f"the time on link {network.link_name(k)} is {times[k]:.6g} min, but its "
                f"{flow[k]:,.6g} cars take {due[k]:.6g}"
            ),
        )
    ]
    spare = np.zeros(len(network.nodes))
    for nodes, amounts in (
        (network.head, flow),
        (network.tail, -flow),
        (network.zone_node, cars.sum(axis=1) - cars.sum(axis=0)),
    ):
        np.add.at(spare, nodes, amounts)
    faults += _first(
        np.abs(spare) > 1e-6 + 1e-9 * cars.sum(),
        lambda n: f"the cars at node {network.nodes[n]} are out of balance by {spare[n]:,.6g}",
    )
    spent = float((flow * (times + network.penalty_min)).sum())
    gap = abs(spent - float((cars[cars > 0] * fastest[cars > 0]).sum())) / (spent or 1.0)
    if gap > MOST_GAP:
        faults.append(f"not the equilibrium of the rides listed: the relative gap is {gap:.1e}")
    return gap, faults


def _pairs(tickets: Tickets, deal: Deal, prefix: str) -> list[str]:
    who, named = tickets.who, tickets.table[f"{prefix}partner_id"]
    partner, paired = deal.partner, deal.partner != NOBODY
    mutual = paired & (partner[partner] == np.arange(len(partner)))
    return [
        *_first(
            named.notna().to_numpy() & ~mutual,
            lambda k: (
                f"{who(k)} has the {prefix}partner_id {named.iloc[k]}, who does not have them"
            ),
        ),
        *_first(
            mutual & (tickets.is_driver == tickets.is_driver[partner]),
            lambda k: f"{who(k)} has a partner of the same role, {who(partner[k])}",
        ),
        *_first(
            mutual
            & (
                _differ(deal.price, deal.price[partner], 0)
                | _differ(deal.payout, deal.payout[partner], 0)
            ),
            lambda k: (
                f"{who(k)} and {who(partner[k])} disagree on the {prefix}price or payout: "
                f"{deal.price[k]:.6g} and {deal.payout[k]:.6g}, against "
                f"{deal.price[partner[k]]:.6g} and {deal.payout[partner[k]]:.6g}"
            ),
        ),
        *_first(
            (paired != np.isfinite(deal.price)) | (paired != np.isfinite(deal.payout)),
            lambda k: f"{who(k)} has a {prefix}price without a partner, or the reverse",
        ),
    ]


def _money(tickets: Tickets) -> Iterator[str]:
    table, who, tolerance = tickets.table, tickets.who, tickets.examination.tolerance
    real, ticket, status = tickets.happened, tickets.stored_ticket, table["status"].to_numpy(object)
    yield from _first(
        (real.partner != NOBODY) != np.isin(status, ["shared", "defected"]),
        lambda k: f"the status of {who(k)} is {status[k]}, which does not fit their partner_id",
    )
    yield from _first(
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
        "cost_alone": tickets.examination.cost[tuple(tickets.trips)],
        "reward": tickets.terms.reward * (tickets.in_book & (status != "no-show")),
    }
    for name, amounts in due.items():
        stored = table[name].to_numpy(np.float64)

        def wrong(
            k: int, name: str = name, stored: Floats = stored, amounts: Floats = amounts
        ) -> str:
            return f"the {name} of {who(k)} is {stored[k]:.6g}, and should be {amounts[k]:.6g}"

        yield from _first(_differ(stored, amounts, tolerance), wrong)


def _matches(tickets: Tickets, matches: pd.DataFrame) -> Iterator[str]:
    table, ticket, examination = tickets.table, tickets.stored_ticket, tickets.examination
    riders = np.flatnonzero(~tickets.is_driver & (ticket.partner != NOBODY))
    drivers = ticket.partner[riders]
    ends = [
        table[end].iloc[rows] for rows in (riders, drivers) for end in ("origin", "destination")
    ]
    listed = pd.MultiIndex.from_frame(matches[_CLASSES])
    row = listed.get_indexer(pd.MultiIndex.from_arrays(ends)) if listed.is_unique else ~riders
    if (row < 0).any() or (np.bincount(row, minlength=len(matches)) != matches["count"]).any():
        yield "matches: its pairs of classes and their counts are not those of the tickets"
        return
    (i, j), (a, b) = tickets.trips[:, riders], tickets.trips[:, drivers]
    surplus = tickets.surplus_under(ticket)
    due = {"price": ticket.price[riders], "payout": ticket.payout[riders]}
    due |= {"passenger_surplus": surplus[riders], "driver_surplus": surplus[drivers]}
    due["profit"] = examination.profit(a, i, j, b)
    for name, amounts in due.items():
        stored = matches[name].to_numpy(np.float64)[row]
        for k in np.flatnonzero(_differ(stored, amounts, examination.tolerance))[:1]:
            yield (
                f"matches: the {name} for {tickets.who(riders[k])} is {stored[k]:.6g}, "
                f"but the ticket gives {amounts[k]:.6g}"
            )
    if (weight := _WEIGHT_OF_HIGHEST.get(tickets.terms.pricing)) is not None:
        ruled = (1 - weight) * matches["lowest_price"] + weight * matches["highest_price"]
        if _differ(matches["price"], ruled, examination.tolerance).any():
            yield (
                f"matches: a price is not where {tickets.terms.pricing} puts it in its stable range"
            )


def _totals(
    tickets: Tickets, links: pd.DataFrame, tally: Tally, stored: Mapping[str, Any]
) -> Iterator[str]:
    real, terms = tickets.happened, tickets.terms
    paired = real.partner != NOBODY
    paid = np.nansum(real.price[paired & ~tickets.is_driver])
    received = np.nansum(real.payout[paired & tickets.is_driver])
    fees, rewards = terms.fee * paired.sum() / 2, tickets.table["reward"].sum()
    due = {
        "participants": tally.travelers_checked,
        "matched_travelers": paired.sum(),
        "car_km": (links["flow"] * tickets.network.length_km).sum(),
        "stable": tally.stable,
        "paid": paid,
        "received": received,
        "fees": fees,
        "deficit": received + fees - paid,
        "rewards": rewards,
        "balance": paid - received - rewards,
    }
    for name, value in due.items():
        if _differ(stored[name], value, tickets.examination.tolerance + 1e-12 * abs(paid)):
            shown = [x if name == "stable" else f"{x:,.10g}" for x in (stored[name], value)]
            yield "days.csv: {} is {}, but the tables give {}".format(name, *shown)
