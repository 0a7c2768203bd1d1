"""What one day hands to the next, as named arrays: ``PERIOD.KIND.NAME``."""

from fairride.arrays import Columns
from fairride.sim.learning import Memory

MEMORY = "memory"
WARM_START = "precedent"
"""These names are part of the run folder's format."""


def packed(period: int, parts: dict[str, Columns]) -> Columns:
    return {
        f"{period}.{kind}.{name}": array
        for kind, arrays in parts.items()
        for name, array in arrays.items()
    }


def unpacked(carry: Columns, period: int, kind: str) -> Columns:
    prefix = f"{period}.{kind}."
    return {
        key.removeprefix(prefix): array for key, array in carry.items() if key.startswith(prefix)
    }


def memory_in(carry: Columns | None, period: int, members: int) -> Memory:
    """What a period's members remember. Before the first day there is no carry."""
    return Memory.fresh(members) if carry is None else Memory(**unpacked(carry, period, MEMORY))
