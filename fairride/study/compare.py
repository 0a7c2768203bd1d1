"""One matching under every pricing rule, judged by the travelers' own audit."""

from fairride.optimizer.pricing import RULES
from fairride.platform.clearing import Clearing
from fairride.platform.figures import Figures, planned_ledger
from fairride.sim.audit.stability import Examination


def under_rule(clearing: Clearing, rule: str) -> Clearing:
    """The same rides at another rule's prices."""
    return Clearing.of(clearing.solution, clearing.policy.model_copy(update={"pricing": rule}))


def compare_rules(clearing: Clearing) -> list[Figures]:
    """A row per rule. Shares are of the rides' total profit, and pass 1 under a subsidy."""
    rows: list[Figures] = []
    km, count = None, clearing.rides.count
    profit = float(count @ clearing.rides.profit)
    for rule in dict.fromkeys([*RULES, clearing.policy.pricing]):
        priced = under_rule(clearing, rule)
        board = priced.board()
        examination = Examination(board, km)
        km, tally = examination.km, examination.tally()
        gains = float(count @ priced.passenger_surplus), float(count @ priced.driver_surplus)
        rows.append(
            {
                "pricing": rule,
                "stable": tally.stable,
                "blocking_pairs": examination.blocking_pairs(),
                **tally._asdict(),
                "passenger_share": gains[0] / profit if profit > 0 else None,
                "driver_share": gains[1] / profit if profit > 0 else None,
                **planned_ledger(board, priced.policy.reward),
            }
        )
    return rows
