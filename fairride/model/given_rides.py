"""Rides that someone else has matched and priced, as a table with a row for each passenger."""

from dataclasses import dataclass

from fairride.support.arrays import Floats, Ints
from fairride.support.errors import InputError


@dataclass(frozen=True, eq=False)
class GivenRides:
    """Each column has an entry per passenger. A cell that was left out is NaN, or 0 if whole."""

    source: str
    """The file's name, or the matcher's, for messages."""
    line: Ints
    driver: tuple[str, ...]
    passenger: tuple[str, ...]
    price: Floats
    payout: Floats
    pickup_min: Floats
    drop_off_min: Floats
    day: Ints
    period: Ints

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.source, int(self.line[row]))
