"""The toy market's four travelers, by name."""

from dataclasses import dataclass, replace

import numpy as np

from fairride.errors import InputError
from fairride.io.inputs import read_inputs
from fairride.io.scenario import Scenario
from fairride.platform.clearing import Clearing
from fairride.sim.audit.stability import Examination
from fairride.study.single import solve_period


@dataclass(frozen=True, eq=False)
class Toy:
    """Ride k joins ``passengers[k]`` and ``drivers[k]``."""

    clearing: Clearing
    passengers: list[str]
    drivers: list[str]
    examination: Examination

    @classmethod
    def of(cls, scenario: Scenario) -> "Toy":
        inputs = read_inputs(scenario)
        clearing, roster = solve_period(scenario, inputs).clearing, inputs.world.periods[0].roster
        plan = clearing.solution.plan
        if roster is None or len(roster.ids) != 4 or len(plan.matching.count) != 2:
            raise InputError(
                "this lesson needs the toy's four travelers in two rides, and these settings give "
                f"{plan.matching.rides}; a fee must stay below a ride's profit"
            )
        names = dict(
            zip(
                zip(roster.is_driver, roster.origin, roster.destination, strict=True),
                roster.ids,
                strict=True,
            )
        )
        a, i, j, b = plan.market.stops(plan.matching)
        passengers = [names[False, *trip] for trip in zip(i, j, strict=True)]
        drivers = [names[True, *trip] for trip in zip(a, b, strict=True)]
        return cls(clearing, passengers, drivers, Examination(clearing.board()))

    def profit(self, passenger: int, driver: int) -> float:
        """What a pair would save; minus infinity if the driver cannot get there."""
        plan = self.clearing.solution.plan
        a, i, j, b = plan.market.stops(plan.matching)
        return float(self.examination.profit(a[driver], i[passenger], j[passenger], b[driver]))

    def at_prices(self, first: float, second: float) -> Examination:
        """The travelers' check of the two rides at these prices."""
        price = np.array([first, second])
        priced = replace(self.clearing, price=price, payout=price - self.clearing.policy.fee)
        return Examination(priced.board(), self.examination.km)

    def answers(self, examination: Examination) -> list[tuple[str, str, bool]]:
        """Each traveler's name, words, and whether they accept."""
        surplus, lines = examination.surpluses, []
        for is_driver, names, others in (
            (False, self.passengers, self.drivers),
            (True, self.drivers, self.passengers),
        ):
            for k, name in enumerate(names):
                mine, gain = surplus[is_driver][k], examination.gains(is_driver)[k]
                words = f"I gain {max(mine, 0) + 0.0:.3g}. I accept."
                if mine < -examination.tolerance:
                    words = f"I would lose {-mine:.3g}. I drive alone."
                elif gain > examination.tolerance:
                    words = f"{others[1 - k]} and I gain {gain:.3g} more. I leave."
                lines.append((name, words, words.endswith("accept.")))
        return lines
