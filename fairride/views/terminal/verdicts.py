"""An audit in the terminal: the verdict, and one traveler's story."""

from collections import defaultdict

from rich.console import Console

from fairride.auditing.inspection import Audit
from fairride.support.words import first_few
from fairride.views import phrases
from fairride.views.phrases import counted
from fairride.views.terminal.printing import facts, say

_PROBLEMS_SHOWN = 12


def show_audit(out: Console, audit: Audit, currency: str) -> None:
    """Whether the travelers are stable, whether the records are true, and what is not known."""
    verdict = phrases.verdict(vars(audit), currency)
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
    if audit.stable or not audit.travelers_stable:
        say(out, verdict[0].upper() + verdict[1:], "bold green" if audit.stable else "bold red")
    elif audit.travelers_checked:
        say(out, "No traveler objects to the tickets as they stand in these tables.")
    for objection in audit.objections:
        say(out, f"  {objection}")
    if audit.days_saved < audit.days_planned:
        say(
            out,
            f"Incomplete: {audit.days_saved} of {audit.days_planned} planned days are saved",
            "bold yellow",
        )
    out.print(facts(audit_facts(audit)))
    say(out, f"Digest {audit.digest}")


def audit_facts(audit: Audit) -> list[tuple[str, str]]:
    """What was found of the records, and what was not checked, by reason."""
    rows = []
    if audit.records_true:
        periods = counted(audit.periods_checked, "period")
        words = f"true: the tables of {periods} follow from the saved world and the seed"
        words += ", but for what is not checked. " if audit.unchecked else ". "
        roads = f"The equilibrium gap is at most {audit.relative_gap:.1e}."
        if audit.cars_driven:
            roads = f"Driven again through the queues, {audit.cars_driven:,} cars arrive as saved."
        rows.append(("Records", words + roads))
    if audit.periods_replayed:
        periods = counted(audit.periods_checked, "period")
        rows.append(("Replayed", f"{audit.periods_replayed:,} of {periods}, cell by cell"))
    places: dict[str, list[str]] = defaultdict(list)
    for entry in audit.not_replayed:
        place, _, why = entry.partition(": ")
        places[why].append(place)
    for why, where in places.items():
        rows.append(("Not replayed", f"{first_few(where, 4, '; ')}: {why}"))
    by_reason: dict[str, list[str]] = defaultdict(list)
    for name, why in audit.unchecked_why.items():
        by_reason[why].append(name)
    rows += [("Not checked", f"{', '.join(names)} ({why})") for why, names in by_reason.items()]
    if not (audit.periods_replayed or audit.not_replayed):
        rows.append(
            ("To check more", "audit --replay reads the inputs and simulates each day again")
        )
    return rows


def show_story(out: Console, title: str, story: list[tuple[str, str]]) -> None:
    say(out, title, "bold underline")
    out.print(facts(story), "")
