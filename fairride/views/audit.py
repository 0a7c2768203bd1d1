"""An audit in the terminal: the verdict, and one traveler's story."""

from rich.console import Console

from fairride.rides import NOBODY
from fairride.sim.audit.tickets import Alternative, SavedTickets
from fairride.sim.world import clock_text
from fairride.study.inspection import Audit, AuditedPeriod
from fairride.views import phrases
from fairride.views.phrases import counted, money
from fairride.views.terminal import facts, say

_PROBLEMS_SHOWN = 12
_OUTCOMES = {
    "late": "I booked after the cut-off, was turned away, and drove alone.",
    "cancelled": "I cancelled before the cut-off, and drove alone.",
    "no-show": "I did not turn up, drove alone, and no money changed hands.",
    "refused": "I would have lost, so I refused the ticket and drove alone.",
    "deserted": "My partner did not come, so I drove alone and no money changed hands.",
    "unmatched": "I drove alone.",
    "shared": "We rode together.",
    "defected": (
        "I left with {me.partner_id} at a price of {me.price:.3f}, to gain {me.surplus:.3f}."
    ),
}


def show_audit(out: Console, audit: Audit) -> None:
    counts = audit.travelers_checked, audit.travelers_blocking, audit.travelers_losing
    style = "red" if audit.travelers_blocking or audit.travelers_losing else "green"
    if audit.problems:
        say(
            out,
            f"FAILED: the saved tables are wrong in {counted(len(audit.problems), 'way')}",
            "bold red",
        )
        for problem in audit.problems[:_PROBLEMS_SHOWN]:
            say(out, f"  {problem}")
        if len(audit.problems) > _PROBLEMS_SHOWN:
            say(out, "  --json lists the rest")
    if style == "red" or not audit.problems:
        say(out, phrases.verdict(*counts, audit.max_violation).capitalize(), f"bold {style}")
    for objection in audit.objections:
        say(out, f"  {objection}")
    if not audit.problems:
        out.print(
            f"Costs, surpluses and the ledger of {counted(audit.periods_checked, 'period')} agree "
            f"with the saved inputs. The equilibrium gap is at most {audit.relative_gap:.1e}."
        )


def show_story(out: Console, title: str, story: list[tuple[str, str]]) -> None:
    say(out, title, "bold underline")
    out.print(facts(story), "")


def tell_story(audited: AuditedPeriod, traveler: str) -> list[tuple[str, str]]:
    """A traveler's period in their own words, from re-derived figures. Empty if they are absent."""
    tickets = audited.findings.tickets
    if tickets is None or not (mine := tickets.table["traveler_id"] == traveler).any():
        return []
    row = int(mine.argmax())
    me, trip = (
        tickets.table.iloc[row],
        (tickets.bookings.origin[row], tickets.bookings.destination[row]),
    )
    story = [
        ("My trip", f"{phrases.trip(me['origin'], me['destination'])}, as a {me['role']}."),
        (
            "Alone",
            (
                f"{tickets.km[trip]:,.1f} km, which costs {money(tickets.examination.cost[trip])}"
                " in fuel."
            ),
        ),
    ]
    if tickets.in_book[row]:
        story += _ticket(tickets, row, audited)
        alternatives = tickets.alternatives(row, 3)
        story += [(f"Option {k}", _option(tickets, row, a)) for k, a in enumerate(alternatives, 1)]
        if not alternatives:
            story.append(("Options", "Nobody else who booked can share a car with me."))
        story.append(("My verdict", _verdict(tickets, row, alternatives)))
    outcome = _OUTCOMES.get(me["status"], "").format(me=me)
    times = (
        f"I left at {clock_text(me['departure_min'])} and arrived at"
        f" {clock_text(me['arrival_min'])}."
    )
    return [*story, ("That day", f"{outcome} {times}")]


def _name(tickets: SavedTickets, row: int) -> str:
    them = tickets.table.iloc[row]
    trip = phrases.trip(them["origin"], them["destination"])
    return f"{them['role'].capitalize()} {them['traveler_id']} ({trip})"


def _ticket(tickets: SavedTickets, row: int, audited: AuditedPeriod) -> list[tuple[str, str]]:
    partner, price = int(tickets.held.partner[row]), tickets.held.price[row]
    if partner == NOBODY:
        return [("My partner", "None. I pay and get nothing, and my surplus is 0.")]
    driving, surplus = not tickets.held.carried[row], tickets.examination.surplus[row]
    result = (
        f"I {'gain' if surplus >= -tickets.examination.tolerance else 'lose'} {money(abs(surplus))}"
    )
    deal = f"I pay {money(price)}, so {result} against driving alone."
    if driving:
        payout = tickets.held.payout[row]
        deal = (
            f"I get {money(payout)} and burn {money(payout - surplus)} more in fuel, so {result}."
        )
    lines = [("My partner", f"{_name(tickets, partner)}."), ("My price", deal)]
    rides = audited.matches
    for role, person in zip(
        ("passenger", "driver"), (partner, row) if driving else (row, partner), strict=True
    ):
        for end in ("origin", "destination"):
            rides = rides[rides[f"{role}_{end}"] == tickets.table[end].iloc[person]]
    for low, high in zip(rides["lowest_price"], rides["highest_price"], strict=True):
        lines.append(
            (
                "Its range",
                _range(price, low, high, audited.core_empty, tickets.examination.tolerance),
            )
        )
    return lines


def _range(price: float, low: float, high: float, core_empty: bool, tolerance: float) -> str:
    kind = "least unstable" if core_empty else "stable"
    words = "No price is stable in this market. " if core_empty else ""
    if high - low <= tolerance:
        words += f"Competition leaves one {kind} price for this ride, {money(low)}"
    else:
        words += f"The {kind} prices of this ride run from {money(low)} to {money(high)}"
    if not low - tolerance <= price <= high + tolerance:
        return f"{words}; ours is {'below' if price < low else 'above'} that."
    if high - low <= tolerance:
        return f"{words}, and that is ours."
    return f"{words}; ours lies {(price - low) / (high - low):.0%} of the way up."


def _option(tickets: SavedTickets, row: int, other: Alternative) -> str:
    words, tolerance = f"{_name(tickets, other.row)}: ", tickets.examination.tolerance
    if other.profit <= 0 and other.gain <= tolerance:
        return words + "riding together would save nothing."
    left, mine = money(other.profit - other.their_surplus), money(tickets.examination.surplus[row])
    words += (
        f"together we would save {money(other.profit)}. They now gain"
        f" {money(other.their_surplus)}; "
    )
    if other.gain > tolerance:
        return words + f"matching that leaves me {left}, more than my {mine}. They would take me."
    return words + f"matching that leaves me {left}, no more than my {mine}."


def _verdict(tickets: SavedTickets, row: int, alternatives: list[Alternative]) -> str:
    tolerance, reasons = tickets.examination.tolerance, []
    if tickets.examination.surplus[row] < -tolerance:
        reasons.append("I am better off alone.")
    if alternatives and alternatives[0].gain > tolerance:
        best = alternatives[0]
        reasons.append(f"I would gain {best.gain:.6g} with {tickets.who(best.row)}, between us.")
    return " ".join(reasons) or "I lose nothing, and nobody would take me on better terms."
