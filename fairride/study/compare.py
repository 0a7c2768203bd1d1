"""One matching under every pricing rule, judged by the travelers' own audit."""

from collections.abc import Sequence

from fairride.model.columns import Figures, of_model
from fairride.optimizer.pricing import ONLY_FOR_PAIRS, PRICING, RULES
from fairride.optimizer.solution import Progress, silent
from fairride.platform.clearing import Clearing
from fairride.platform.figures import planned_ledger
from fairride.scenario.loader import load_scenario
from fairride.scenario.schema import Scenario
from fairride.stability.examination import Examination
from fairride.study.single import Solved, solve_period
from fairride.support.registry import in_words


def under_rule(clearing: Clearing, rule: str) -> Clearing:
    """The same rides at another rule's prices."""
    policy = clearing.policy.model_copy(update={"pricing": rule})
    return Clearing.of(clearing.solution, policy, clearing.rules)


def compare_period(
    scenario: Scenario, period: int | None, more: Sequence[str] = (), progress: Progress = silent
) -> tuple[Solved, list[Figures]]:
    """Solve under a rule that cannot fail, and price the same rides under all others."""
    PRICING.find(own := scenario.platform.pricing)
    solved = solve_period(load_scenario(scenario, {"platform.pricing": "fair"}), period, progress)
    progress("auditing each rule")
    return solved, _compare_rules(solved.clearing, [own, *more])


def _compare_rules(clearing: Clearing, more: Sequence[str]) -> list[Figures]:
    """A row per registered rule and each of ``more``.

    Shares are of the rides' total profit, and pass 1 under a subsidy.
    The row of a rule that fails, or has no meaning in this market, holds only a ``note``.
    """
    rows: list[Figures] = []
    routes, solution = None, clearing.solution
    for rule in dict.fromkeys([*RULES, *more]):
        if rule in ONLY_FOR_PAIRS and not solution.two_sided:
            rows.append({"pricing": rule, "note": f"no meaning for groups: {ONLY_FOR_PAIRS[rule]}"})
            continue
        try:
            priced = under_rule(clearing, rule)
        except Exception as error:
            if not PRICING.is_users_own(rule):
                raise
            rows.append({"pricing": rule, "note": f"failed: {in_words(error, PRICING.held(rule))}"})
            continue
        board = priced.board()
        examination = Examination(board, routes)
        routes, tally = examination.routes, examination.tally()
        row = {
            "pricing": rule,
            "stable": tally.stable,
            "blocking_pairs": examination.blocking_pairs(),
            **tally._asdict(),
            **_shares(priced),
            **planned_ledger(board, priced.policy.reward),
        }
        verdicts = examination.verdicts()
        row["would_leave"] = int((verdicts.blocks | verdicts.loses).sum())
        rows.append(of_model("days.csv", row | priced.footing, board.timed))
    return [dict.fromkeys(rows[0]) | row for row in rows]


def _shares(priced: Clearing) -> Figures:
    """Those who drive include all who do so alone."""
    rides = priced.rides
    per_car = rides.count / rides.passengers
    profit = float(per_car @ rides.profit)
    alone = float((priced.solution.left_alone * priced.compensation).sum())
    passengers = float(rides.count @ priced.passenger_surplus)
    drivers = float(per_car @ priced.driver_surplus) + alone
    return {
        "passenger_share": passengers / profit if profit > 0 else None,
        "driver_share": drivers / profit if profit > 0 else None,
    }
