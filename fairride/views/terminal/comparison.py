"""The pricing rules side by side: what ``compare`` prints."""

import math
from collections.abc import Callable, Sequence
from operator import itemgetter

from rich.console import Console
from rich.text import Text

from fairride.model.columns import Figures
from fairride.views import phrases
from fairride.views.terminal.printing import plain, print_whole, table


def show_comparison(out: Console, rows: Sequence[Figures], currency: str, timed: bool) -> None:
    notes = [f"{row['pricing']}: {row['note']}." for row in rows if row.get("note")]
    rows = [row for row in rows if not row.get("note")]
    at_a_glance = [
        (
            row["pricing"],
            _stable_at(row),
            *map(_yes_or_no, (not row["deficit"], row["hermetic"])),
            _gives_up(row, currency),
        )
        for row in rows
    ]
    out.print(table(("Rule", "stable", "balanced", "hermetic", "What it gives up"), at_a_glance, 5))
    words = (
        f"\nEvery rule prices the same optimal rides, for {rows[0]['travelers_checked']:,} "
        "participants. Balanced: the platform adds nothing to the fares. Hermetic: no part of a "
        "car would gain by leaving the rest."
    )
    if any(row["stable_gain_proven"] is False for row in rows):
        words += ' "Up to": a stable matching was found, but is not proven the best.'
    out.print(plain(f"{words}\n"), style="dim")
    _show_details(out, rows, currency, timed)
    for line in notes:
        out.print(plain(line), style="dim")


def _gives_up(row: Figures, currency: str) -> str:
    if not row["stable"]:
        if row["stable_gain"] is None or not row["total_gain"]:
            return "stability"
        lost = f"{max(1 - row['stable_gain'] / row['total_gain'], 0):.1%}"
        return f"stability, or {'' if row['stable_gain_proven'] else 'up to '}{lost} of the gain"
    costs = [f"{phrases.money(row['deficit'], currency)} from the platform"] * bool(row["deficit"])
    costs += [f"a commission of {phrases.percent(row.get('commission', 0))}"] * bool(
        row.get("commission")
    )
    costs += ["stability without that friction"] * bool(
        row["switching_cost"] and row["least_switching_cost"]
    )
    return ", ".join(costs) or "none of these"


def _show_details(out: Console, rows: Sequence[Figures], currency: str, timed: bool) -> None:
    counts = {"blocking\npairs": "blocking_pairs", "losers": "travelers_losing"}
    if timed:
        counts = {"would\nleave": "would_leave"}
    columns: dict[str, Callable[[Figures], object]] = {
        "Rule": itemgetter("pricing"),
        "least\nswitching\ncost": _least_switching,
        "near-\nfree\nrides": lambda row: _percent(row["near_free_share"], 0),
        **{header: f"{{0[{name}]:,}}".format for header, name in counts.items()},
        "budget": lambda row: phrases.money(row["balance"], currency),
        "riders'\nshare": lambda row: _percent(row["passenger_share"], 0),
    }
    print_whole(out, list(columns), [[show(row) for show in columns.values()] for row in rows], 1)
    words = (
        "\nA switching cost is what leaving for another ride costs, as a share of the cost alone; "
        '"at 10%" is stable at that cost. Near-free rides cost under a twentieth of the cost alone.'
        " Budget is what the platform is left with, and the share is of the rides' total profit."
    )
    out.print(plain(words), style="dim")


def _yes_or_no(holds: bool) -> Text:
    return plain("yes", "green") if holds else plain("no", "red")


def _stable_at(row: Figures) -> Text:
    cost = row["switching_cost"]
    return (
        plain(f"at {100 * cost:.3g}%", "green")
        if cost and row["stable"]
        else _yes_or_no(row["stable"])
    )


def _least_switching(row: Figures) -> str:
    """Round it up, so that it stays true. None will do for someone who loses."""
    cost = row["least_switching_cost"]
    return "never" if cost is None else _percent(math.ceil(round(1000 * cost, 2)) / 1000, 1)


def _percent(fraction: float | None, digits: int) -> str:
    return "-" if fraction is None else f"{fraction:z.{digits}%}"
