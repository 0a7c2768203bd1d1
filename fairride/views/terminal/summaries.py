"""One period in the terminal: what ``solve`` and ``compare`` print."""

import math
from collections.abc import Callable, Sequence
from operator import itemgetter

import numpy as np
from rich.console import Console
from rich.text import Text

from fairride.model.columns import Figures
from fairride.model.rides import NOBODY
from fairride.platform.clearing import Clearing
from fairride.platform.figures import match_table
from fairride.platform.ticket_tables import roles_in, ticket_table
from fairride.stability.alternatives import Rivals
from fairride.stability.examination import Verdicts, examine
from fairride.study.single import Solved
from fairride.support.words import and_list, clock_text
from fairride.views import phrases, policy_table
from fairride.views.phrases import km, money_in
from fairride.views.terminal.printing import facts, plain, print_whole, say, table

_ROWS = 6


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


def show_solved(out: Console, solved: Solved) -> None:
    figures, solution = solved.summary, solved.clearing.solution
    currency = solved.clearing.policy.currency
    violation = f"unstable: conditions 20 to 22 fail by up to {figures['max_violation']:.6g}"
    violation = phrases.verdict(figures, currency) if solved.findings else violation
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
        *phrases.queues(figures),
        ("CO2", phrases.co2(figures["co2_kg"], figures["co2_saved_kg"])),
    ]
    if solved.findings:
        rows += phrases.judged(figures, currency)
    elif solved.board.timed:
        rows.append(("Gain", phrases.gain(figures, currency)))
    else:
        bound, gap = km(figures["lower_bound_km"]), phrases.gap(figures["optimality_gap"])
        rows.append(("Bound", f"{bound} car-km on the exact model: {gap}"))
    if no_trip := figures.get("no_trip"):
        rows.append(("No trip", f"{no_trip:,} have no car and no ride, and make no trip"))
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
        *phrases.charges(figures, currency),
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
    if solved.without_policy:
        sides = policy_table.against_none(solved.without_policy, figures, currency)
        out.print("", table(policy_table.HEADERS, sides))
        say(out, policy_table.NOTE, "dim")
    if solved.verdicts is not None:
        _show_objectors(out, solved, solved.verdicts)
    elif solved.board.timed:
        _show_cars(out, solved)
    else:
        _show_pairs(out, solved)


def _show_objectors(out: Console, solved: Solved, verdicts: Verdicts) -> None:
    """Those with most reason to leave: first who lose most, and then who could gain most."""
    examination, money = examine(solved.board), money_in(solved.clearing.policy.currency)
    objectors, tickets = np.flatnonzero(verdicts.loses | verdicts.blocks), solved.board.tickets
    worst = -np.where(verdicts.loses, -verdicts.surplus, verdicts.gain)[objectors]
    shown, rows = objectors[np.lexsort((worst, ~verdicts.loses[objectors]))[:_ROWS]], []
    roles, rivals = roles_in(tickets, solved.board.bookings.no_car, shown), Rivals(examination)
    for who, role in zip(shown.tolist(), roles, strict=True):
        why = "loses against driving alone"
        if examination.crowded[who] or examination.misses_window[who]:
            why = "too many in the car" if examination.crowded[who] else "window broken"
        for best in [] if verdicts.loses[who] else rivals.best(who, tickets.company(who), 1):
            others = and_list([solved.ids[other] for other in best.members if other != who])
            why = f"with {others}, {money(best.gain)} more to share"
        money_cells = money(tickets.payment[who]), money(verdicts.surplus[who])
        rows.append((solved.ids[who], role, why, *money_cells))
    if rows:
        out.print("", table(("Traveler", "Role", "Why they would leave", "pays", "gains"), rows, 3))
    if more := len(objectors) - len(shown):
        say(out, f"and {more:,} more; --json gives every ticket", "dim")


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
    counts = {"blocking\npairs": "blocking_pairs", "losers": "travelers_losing"}
    if timed:
        counts = {"would\nleave": "would_leave"}
    columns: dict[str, Callable[[Figures], object]] = {
        "Rule": itemgetter("pricing"),
        "stable": _stable_at,
        "least\nswitching\ncost": _least_switching,
        "near-\nfree\nrides": lambda row: _percent(row["near_free_share"], 0),
        **({"commis-\nsion": lambda row: phrases.percent(row["commission"])} if timed else {}),
        **{header: f"{{0[{name}]:,}}".format for header, name in counts.items()},
        "budget": lambda row: phrases.money(row["balance"], currency),
        "riders'\nshare": lambda row: _percent(row["passenger_share"], 0),
    }
    print_whole(out, list(columns), [[show(row) for show in columns.values()] for row in rows], 1)
    words = (
        f"\nThe same rides for all {rows[0]['travelers_checked']:,} participants under each rule. "
        "A switching cost is what leaving for another ride costs, as a share of the cost alone; "
        '"at 10%" is stable at that cost. Near-free rides cost under a twentieth of the cost alone.'
        " Budget is what the platform is left with, and the share is of the rides' total profit."
    )
    for line in (words, *notes):
        out.print(plain(line), style="dim")


def _stable_at(row: Figures) -> Text:
    cost = row["switching_cost"]
    words = f"at {100 * cost:.3g}%" if cost else "yes"
    return plain(words, "green") if row["stable"] else plain("no", "red")


def _least_switching(row: Figures) -> str:
    """Rounded up, so that it stays true. None will do for someone who loses."""
    cost = row["least_switching_cost"]
    return "never" if cost is None else _percent(math.ceil(round(1000 * cost, 2)) / 1000, 1)


def _percent(fraction: float | None, digits: int) -> str:
    return "-" if fraction is None else f"{fraction:z.{digits}%}"


def _against_alone(figures: Figures, name: str) -> str:
    now, before = figures[name], figures[f"{name}_alone"]
    return f"{km(now)} against {km(before)} alone ({phrases.change(now, before)})"
