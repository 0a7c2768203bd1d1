"""The paper's network by the literal cold MILP, by our MILP, and by the iterative method."""

import json
import time

from benchmarks.measure import apart, command, show

LITERAL_SECONDS, PROOF_SECONDS = 120, 300


def searching(formulation: str | None, seconds: float):
    """The answer is the seconds to a first plan, its exact car-km, and both bounds."""
    import fairride
    from fairride.optimizer.paper.milp.search import search
    from fairride.optimizer.solution import silent
    from fairride.optimizer.solver_options import SolverOptions

    fairride.solve("bypass")

    def work():
        start = time.monotonic()
        solution = fairride.solve("paper").clearing.solution
        first = time.monotonic() - start
        if formulation is None:
            return first, solution.plan.car_km, solution.lower_bound_km, None
        found = search(
            solution.plan, SolverOptions(formulation=formulation), start + seconds, silent
        )
        linear = found.report.piecewise_linear_bound_km
        if formulation == "hub":
            return first, found.plan.car_km, max(found.exact_bound, solution.lower_bound_km), linear
        # The cold model gets no credit for the start that it does not use.
        return found.first_solution_s, found.own_car_km, None, linear

    return work


def main() -> None:
    methods = {
        "literal MILP, cold": ("literal", LITERAL_SECONDS),
        "our MILP": ("hub", PROOF_SECONDS),
        "iterative": (None, 0),
    }
    for name, settings in methods.items():
        measured = apart(searching, *settings)
        first, *kms = measured.answer
        shown = ["none" if km is None else f"{km:,.0f}" for km in kms]
        plan = "no plan" if first is None else f"first plan after {first:.2f} s"
        show(
            name,
            measured,
            "{}; exact car-km {}; exact bound {}; piecewise-linear bound {}".format(plan, *shown),
        )
    longer = f"--set=platform.time_limit={PROOF_SECONDS}"
    proofs = [["--certify", longer, f"--seed={seed}"] for seed in (1, 2, 3)]
    for words in (["--certify"], *proofs, ["--set=platform.method=milp", longer]):
        measured = command("solve", "paper", "--json", *words)
        result = json.loads(measured.answer)
        more = (
            "car-km {car_km:,.0f}; gap {optimality_gap:.3%}; stability costs"
            " {stability_cost_km:,.0f} km; MILP proven: {milp_proven}"
        )
        show(f"solve paper {' '.join(words)}", measured, more.format(**result))
