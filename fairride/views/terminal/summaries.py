"""One period in the terminal: what ``assign``, ``solve`` and ``compare`` print."""

from collections.abc import Sequence

import numpy as np
from rich.console import Console

from fairride.model.columns import Figures
from fairride.model.rides import NOBODY
from fairride.network.equilibrium import Equilibrium
from fairride.platform.clearing import Clearing
from fairride.platform.figures import match_table
from fairride.platform.ticket_tables import ticket_table
from fairride.study.single import Assigned, Solved
from fairride.support.words import clock_text
from fairride.views import phrases
from fairride.views.phrases import km, money_in
from fairride.views.terminal.printing import facts, plain, say, table

_ROWS = 6


def busiest_links(traffic: Equilibrium, most: int) -> list[tuple[str, ...]]:
    """Name, cars, minutes and load of the links that are most loaded, and then most used."""
    network = traffic.network
    load = np.where(network.congestible, traffic.flow / network.capacity, 0.0)
    return [
        (
            network.link_name(link),
            f"{traffic.flow[link]:,.0f}",
            f"{traffic.times[link]:,.1f}",
            (f"{load[link]:.0%}" if network.congestible[link] else "-"),
        )
        for link in np.lexsort((-traffic.flow, -load))[:most]
    ]


def sample_rides(clearing: Clearing, most: int) -> list[tuple[str, ...]]:
    """The commonest ride at each price, detours first: the two trips, how many, the price and its
    stable range."""
    rides, money = match_table(clearing), money_in(clearing.policy.currency)
    order = np.lexsort((-rides["count"], rides["detour_km"] == 0))
    repeated = np.ones(len(order), dtype=bool)
    repeated[np.unique(rides["price"][order].round(3), return_index=True)[1]] = False
    return [
        (
            phrases.trip(rides["passenger_origin"][k], rides["passenger_destination"][k]),
            phrases.trip(rides["driver_origin"][k], rides["driver_destination"][k]),
            f"{rides['count'][k]:,}",
            money(rides["price"][k]),
            f"{money(rides['lowest_price'][k])}–{money(rides['highest_price'][k])}",
        )
        for k in order[np.argsort(repeated, kind="stable")[:most]]
    ]


def show_assigned(out: Console, assigned: Assigned) -> None:
    traffic = assigned.equilibrium
    rows = [
        ("Beckmann", f"{traffic.beckmann:,.4f} car-minutes"),
        ("Relative gap", f"{traffic.relative_gap:.1e} after {traffic.iterations} iterations"),
        ("Car-km", km(traffic.car_km)),
        ("Car-hours", km(traffic.car_hours)),
    ]
    out.print(facts(rows), "")
    out.print(table(("Busiest links", "cars", "minutes", "load"), busiest_links(traffic, 10)))


def show_solved(out: Console, solved: Solved) -> None:
    figures, solution = solved.summary, solved.clearing.solution
    currency = solved.clearing.policy.currency
    violation = f"unstable: conditions 20 to 22 fail by up to {figures['max_violation']:.6g}"
    rows: list[tuple[str, object]] = [
        ("Method", f"{phrases.method(figures)} ({solution.reason})"),
        (
            "Travelers",
            "{travelers:,}, of whom {participants:,} take part and {matched_travelers:,} are"
            " matched".format(**figures),
        ),
        (
            "Car-km",
            _against_alone(figures, "car_km")
            + f"; {km(figures['car_km_priced'])} on the priced routes",
        ),
        ("Hours", _against_alone(figures, "traveler_hours")),
    ]
    if solved.board.timed:
        rows.append(("Gain", phrases.gain(figures, currency)))
    else:
        bound, gap = km(figures["lower_bound_km"]), phrases.gap(figures["optimality_gap"])
        rows.append(("Bound", f"{bound} car-km on the exact model: {gap}"))
    if too_short := figures.get("windows_too_short"):
        rows.append(("Windows", f"{too_short:,} shorter than the trip itself; these travel alone"))
    if solution.milp and solution.milp.piecewise_linear_bound_km is not None:
        bound = km(solution.milp.piecewise_linear_bound_km)
        rows.append(("MILP bound", f"{bound}, for its piecewise-linear model only"))
    stable = phrases.stable(figures, currency)
    stability = plain(stable, "green") if figures["stable"] else plain(violation, "red")
    rows += [
        ("Prices", plain(f"{figures['pricing']}; ") + stability),
        ("Ledger", phrases.ledger(figures, currency)),
    ]
    if free := figures["free_rides"]:
        passengers = int(solved.clearing.rides.count.sum())
        rows.append(("Free rides", phrases.free_rides(free, passengers, figures["pricing"])))
    if figures["negative_prices"] or figures["negative_reservations"]:
        below = (
            "{negative_prices:,} prices and {negative_reservations:,} drivers' reservation prices"
        )
        rows.append(("Below zero", below.format(**figures)))
    out.print(facts([*rows, *(("Note", note) for note in solution.notes)]))
    if solved.board.timed:
        _show_cars(out, solved)
    else:
        _show_pairs(out, solved)


def _show_pairs(out: Console, solved: Solved) -> None:
    if rides := sample_rides(solved.clearing, _ROWS):
        headers = (
            "Passenger",
            "Driver",
            "rides",
            "price",
            "least unstable" if solved.clearing.solution.core_empty else "stable range",
        )
        out.print("", table(headers, rides, left=2))
    if (more := len(solved.clearing.price) - _ROWS) > 0:
        say(out, f"and {more:,} more pairs of classes; --json gives them all", "dim")


def _show_cars(out: Console, solved: Solved) -> None:
    """The first few of the fullest cars, a line for each member."""
    tickets, bookings = solved.board.tickets, solved.board.bookings
    zones = solved.board.network.zones
    surplus = ticket_table(solved.clearing, solved.board, solved.ids)["surplus"]
    shown = np.argsort(-tickets.rides.passengers, kind="stable")[: _ROWS // 2]
    members = [who for who in tickets.rides.members[shown].ravel().tolist() if who != NOBODY]
    members += np.flatnonzero(~tickets.shares & (tickets.payment != 0))[:2].tolist()
    rows, money = [], money_in(solved.clearing.policy.currency)
    for who in members:
        role, times = "alone", ""
        if tickets.shares[who]:
            role = "  passenger" if tickets.carried[who] else "driver"
            times = "–".join(clock_text(minutes[who]) for minutes in tickets.times)
        trip = phrases.trip(zones[bookings.origin[who]], zones[bookings.destination[who]])
        rows.append(
            (role, solved.ids[who], trip, times, money(tickets.payment[who]), money(surplus[who]))
        )
    if rows:
        out.print("", table(("Role", "Traveler", "Trip", "Times", "pays", "surplus"), rows, left=4))
    if more := len(tickets.rides) - len(shown):
        say(out, f"and {phrases.counted(more, 'more car')}; --json gives them all", "dim")


def show_comparison(out: Console, rows: Sequence[Figures], currency: str, timed: bool) -> None:
    notes = [f"{row['pricing']}: {row['note']}." for row in rows if row.get("note")]
    rows = [row for row in rows if not row.get("note")]
    counts = {"blocking_pairs": "blocking\npairs", "travelers_blocking": "who\nblock"}
    if timed:
        counts = {"would_leave": "would\nleave"}

    def percent(fraction: float | None) -> str:
        return "-" if fraction is None else f"{fraction:z.1%}"

    headers = (
        "Rule",
        "stable",
        *(["commis-\nsion"] if timed else []),
        *counts.values(),
        "losers",
        "budget",
        "passenger\nshare",
        "driver\nshare",
    )
    cells = [
        (
            row["pricing"],
            plain("yes", "green") if row["stable"] else plain("no", "red"),
            *([phrases.percent(row["commission"])] if timed else []),
            *(f"{row[name]:,}" for name in (*counts, "travelers_losing")),
            phrases.money(row["balance"], currency),
            percent(row["passenger_share"]),
            percent(row["driver_share"]),
        )
        for row in rows
    ]
    out.print(table(headers, cells), "")
    out.print(
        f"The same rides for all {rows[0]['travelers_checked']:,} participants under each rule. "
        "Budget is what the platform is left with. Shares are of the rides' total profit.",
        style="dim",
    )
    for note in notes:
        out.print(note, style="dim")


def _against_alone(figures: Figures, name: str) -> str:
    now, before = figures[name], figures[f"{name}_alone"]
    return f"{km(now)} against {km(before)} alone ({phrases.change(now, before)})"
