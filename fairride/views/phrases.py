"""Numbers and verdicts in words, the same in the terminal and in the report."""

from collections.abc import Mapping
from typing import Any


def money(amount: float) -> str:
    digits = 3 if abs(amount) < 100 else 2
    return f"{round(amount, digits) + 0.0:,.{digits}f}"


def km(distance: float) -> str:
    return f"{distance:,.{0 if abs(distance) >= 1000 else 1}f}"


def share(part: float, whole: float) -> str:
    return f"{part / whole:.1%}" if whole else "n/a"


def change(now: float, before: float) -> str:
    return f"{now / before - 1:+.1%}" if before else "no change"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def trip(origin: object, destination: object) -> str:
    return f"{origin} → {destination}"


def verdict(checked: int, blocking: int, losing: int, max_violation: float) -> str:
    """The audit in a line."""
    if not (blocking or losing):
        return f"stable: {counted(checked, 'traveler')} checked, no blocking pair and no loss"
    return (
        f"unstable: of {checked:,} checked, {blocking:,} could do better and {losing:,} lose "
        f"(by up to {max_violation:.4g})"
    )


def method(figures: Mapping[str, Any]) -> str:
    """How a period was matched, and how that ended."""
    words = str(figures["method"])
    if figures["milp_proven"] is not None:
        words += ", optimum proven" if figures["milp_proven"] else ", stopped early"
    if figures["stability_cost_km"]:
        words += f", {km(figures['stability_cost_km'])} km given up for stability"
    elif figures["cycle"]:
        words += ", cycles"
    return words + (", depends on the clock" if figures["clock_dependent"] else "")


def ledger(figures: Mapping[str, Any]) -> str:
    """Where the money went."""
    words = f"passengers paid {money(figures['paid'])}, drivers got {money(figures['received'])}"
    extras = [
        f"{name} {money(figures[name])}" for name in ("fees", "rewards", "deficit") if figures[name]
    ]
    if extras:
        words += f"; {', '.join(extras)}; the platform's balance is {money(figures['balance'])}"
    if figures["rewards"]:
        covers = figures["fees"] >= figures["rewards"]
        words += f". Fees {'cover' if covers else 'do not cover'} the rewards"
    if figures["fees"] or figures["fee_cost_km"]:
        words += f". The fee costs {km(figures['fee_cost_km'])} car-km"
    return words
