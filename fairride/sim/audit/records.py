"""Checking a period's saved tables against the inputs and against each other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairride.arrays import Floats
from fairride.sim.audit.differences import differ
from fairride.sim.audit.links import change_in_cars, check_links, unusable_links
from fairride.sim.audit.people import check_travelers, unusable_travelers
from fairride.sim.audit.prices import check_prices
from fairride.sim.audit.routes import legs_of
from fairride.sim.audit.stability import Tally
from fairride.sim.audit.stops import Unsound
from fairride.sim.audit.surpluses import check_surpluses, plan_figures
from fairride.sim.audit.tickets import SavedTickets, Terms
from fairride.sim.population import Population

_COUNTED = {"late": "late", "cancelled": "cancelled", "no_shows": "no-show", "defected": "defected"}


@dataclass(frozen=True, eq=False)
class Findings:
    """What a period's tables show. ``tickets`` is None if they are too damaged to examine."""

    problems: list[str]
    tickets: SavedTickets | None = None
    tally: Tally = Tally(0, 0, 0, 0.0)  # noqa: RUF009
    relative_gap: float = 0.0


class Around(NamedTuple):
    """What a period has to do with the others of its day, where members return."""

    home_link_minutes: Mapping[int, Floats]
    """The all-alone link times of the periods in which its members return."""
    earlier: Sequence[SavedTickets] = ()

    def passing(self, period: int, zones: int) -> Floats:
        """By how many the rides home in a period change the cars between each pair of zones."""
        change = np.zeros((zones, zones))
        for saved in self.earlier:
            rides, home = saved.taken.homeward.rides, saved.examination.tariff.home
            if home is not None:
                rides = rides.take(saved.bookings.return_period[rides.driver] == period)
                change += change_in_cars(rides, home.bookings, zones)
        return change


def check_period(
    people: Population,
    terms: Terms,
    tables: Mapping[str, pd.DataFrame],
    figures: Mapping[str, Any],
    around: Around,
    *,
    all_book: bool,
) -> Findings:
    """Re-derive a period from its population and its tables, trusting no stored verdict."""
    network, travelers, links = people.world.network, tables["travelers"], tables["links"]
    if unusable := [*unusable_travelers(travelers, people), *unusable_links(links, network)]:
        return Findings(unusable)
    problems = []
    if all_book and len(travelers) != len(people):
        problems.append(f"{len(people):,} travelers took part, but {len(travelers):,} are listed")
    minutes = links["time_published"].to_numpy(np.float64)
    if not all(
        (times >= 0).all() and len(times) == len(minutes)
        for times in around.home_link_minutes.values()
    ):
        return Findings([*problems, "links: the times of the way home cannot be used"])
    legs = legs_of(network, minutes, terms.rides is not None, around.home_link_minutes)
    commission = float(figures["commission"]) if terms.rides else 0.0
    if not 0 <= commission <= 1:
        return Findings([*problems, f"days.csv: the commission is {commission:g}"])
    tickets = SavedTickets(travelers, tables["stops"], people, minutes, legs, terms, commission)
    try:
        tally = tickets.examination.tally()
    except Unsound as fault:
        return Findings([*problems, str(fault)])
    stalled_gap = float(np.nan_to_num(figures.get("stalled_gap", 0.0)))
    gap, faults = check_links(
        links, tickets, around.passing(people.period, len(people.trips)), stalled_gap
    )
    problems += faults + check_travelers(tickets)
    problems += check_prices(
        tickets, tables["matches"], tables["core"], core_empty=bool(figures["core_empty"])
    )
    if tickets.timed:
        problems += check_surpluses(tickets, tables["core"], figures)
    problems += _totals(tickets, links, tally, figures)
    return Findings(problems, tickets, tally, gap)


def _totals(
    tickets: SavedTickets, links: pd.DataFrame, tally: Tally, stored: Mapping[str, Any]
) -> Iterator[str]:
    taken, terms = tickets.taken, tickets.terms
    paid, received = taken.payment[taken.carried].sum(), -taken.payment[~taken.carried].sum()
    fees, rewards = terms.fee * len(taken.rides), tickets.table["reward"].sum()
    km = {
        name: (links[name] * tickets.network.length_km).sum()
        for name in ("flow", "flow_published", "flow_alone")
    }
    due = {
        "participants": tally.travelers_checked,
        "matched_travelers": taken.shares.sum(),
        **{name: (tickets.table["status"] == status).sum() for name, status in _COUNTED.items()},
        "car_km": km["flow"],
        "planned_car_km": km["flow_published"],
        "car_km_alone": km["flow_alone"],
        "car_km_saved": km["flow_alone"] - km["flow"],
        "travelers_blocking": tally.travelers_blocking,
        "travelers_losing": tally.travelers_losing,
        "max_violation": tally.max_violation,
        "passenger_surplus": tickets.table["surplus"][taken.carried].sum(),
        "driver_surplus": tickets.table["surplus"][~taken.carried].sum(),
        "stable": tally.stable,
        "paid": paid,
        "received": received,
        "fees": fees,
        "deficit": received + fees - paid,
        "rewards": rewards,
        "balance": paid - received - rewards,
        **(plan_figures(tickets, stored) if tickets.timed else {}),
    }
    for name, value in due.items():
        if differ(stored[name], value, tickets.examination.tolerance + 1e-12 * abs(paid)):
            shown = [x if name == "stable" else f"{x:,.10g}" for x in (stored[name], value)]
            yield "days.csv: {} is {}, but the tables give {}".format(name, *shown)
