"""An audit in the terminal: the verdict, and one traveler's story."""

from rich.console import Console

from fairride.study.inspection import Audit
from fairride.views import phrases
from fairride.views.phrases import counted
from fairride.views.terminal import facts, say

_PROBLEMS_SHOWN = 12


def show_audit(out: Console, audit: Audit, currency: str) -> None:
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
    verdict = phrases.verdict(
        *counts, audit.max_violation, audit.commission, audit.subsidy, currency=currency
    )
    if style == "red" or not audit.problems:
        say(out, verdict.capitalize(), f"bold {style}")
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
