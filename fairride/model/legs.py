"""The table of legs: what it takes to drive from one zone to another."""

from typing import NamedTuple

import numpy as np

from fairride.support.arrays import Floats, Ints

OUT = 0
"""In place of a period's number, for the one that is being matched. Ways home are in later ones."""


class Legs(NamedTuple):
    """Tables by ``[carpool, slot, from, to]``. With one kind of car, carpools share its entries.

    A period has one slot, or one for each step of its clock. A leg with no route is infinite.
    """

    lengths: Floats
    """The platform's are whole numbers of 1 / UNITS_PER_KM km. The travelers reckon in km."""
    minutes: Floats
    """All 0 in the paper's model, which has no clock."""
    tolls: Floats
    """As the length whose fuel costs as much."""
    first_slot: Ints
    """By period from ``OUT``, with the number of slots as the last entry."""
    parking: Floats
    """By zone, in the unit of the tolls."""
    start_min: float = 0.0
    step_min: float = 1.0
    """Where ``OUT`` has several slots: the time of the first, and that between two."""
    carpool_people: int = 2
    """With so many aboard, the driver included, a car is a carpool."""

    @classmethod
    def of(cls, lengths: Floats, minutes: Floats | None = None) -> "Legs":
        """One kind of car, one slot and no charges, from matrices by zones."""
        tables = lengths, np.zeros(lengths.shape) if minutes is None else minutes
        lengths, minutes = (np.ascontiguousarray(table)[None, None] for table in tables)
        return cls(
            lengths, minutes, np.zeros(lengths.shape), np.arange(2), np.zeros(lengths.shape[-1])
        )
