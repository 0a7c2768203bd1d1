"""What travelers remember, and what they decide from it. The rule is stated in docs/model.md."""

from dataclasses import dataclass

import numpy as np

from fairride.arrays import Bools, Floats
from fairride.sim.behaviour import Behaviour
from fairride.sim.population import Luck, Population

FIRST_EXPECTATION = 0.3
"""The share of the cost of driving alone that a newcomer expects to save, in either role."""


@dataclass(frozen=True, eq=False)
class Memory:
    """Running averages by role (passenger, then driver) and traveler."""

    surplus: Floats
    """Surplus and reward, as a share of the cost of driving alone."""
    left_alone: Floats
    """How often a booking ended in traveling alone."""

    @classmethod
    def fresh(cls, travelers: int) -> "Memory":
        return cls(np.full((2, travelers), FIRST_EXPECTATION), np.zeros((2, travelers)))

    def after(
        self, booked: Bools, is_driver: Bools, gained: Floats, alone: Bools, rate: float
    ) -> "Memory":
        """Those who booked learn about the role they took. The others learn nothing."""
        step = rate * np.stack([booked & ~is_driver, booked & is_driver])
        return Memory(
            self.surplus + step * (gained - self.surplus),
            self.left_alone + step * (alone - self.left_alone),
        )


def decide(
    people: Population, day: int, behaviour: Behaviour, memory: Memory | None
) -> tuple[Bools, Bools]:
    """Who books on a day, and who would drive. On the first day all book."""
    everyone, usual = np.ones(len(people), dtype=bool), people.roster.is_driver
    if day == 1:
        return everyone, usual
    flexible = people.generator(Luck.CHOICES).random(len(people))
    free_to_choose = (
        (flexible < behaviour.flexible_share) & (not people.named) & ~people.roster.either
    )
    if memory is None:
        return everyone, np.where(free_to_choose, people.drawn_roles(day), usual)
    # A logistic draw below x happens with probability 1 / (1 + exp(-x)).
    whim = people.generator(Luck.CHOICES, day).logistic(size=(2, len(people)))
    riding, driving = memory.surplus - behaviour.disappointment * memory.left_alone
    is_driver = np.where(
        free_to_choose, whim[0] < behaviour.sensitivity * (driving - riding), usual
    )
    expected = np.where(is_driver, driving, riding)
    return whim[1] < behaviour.sensitivity * (expected - behaviour.effort), is_driver
