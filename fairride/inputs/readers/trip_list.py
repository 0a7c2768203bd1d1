"""What every demand reader returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from fairride.support.arrays import Floats
from fairride.support.errors import InputError


@dataclass(frozen=True, eq=False)
class TripList:
    """Amounts between zone labels, each with the line it came from (0 in a binary file)."""

    file: Path
    lines: list[int]
    origins: list[str]
    destinations: list[str]
    trips: Floats

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.file, self.lines[row] or None)

    def respelled(self, names: Mapping[str, str]) -> Self:
        """The same rows, with some zones under other labels."""
        origins = [names.get(zone, zone) for zone in self.origins]
        destinations = [names.get(zone, zone) for zone in self.destinations]
        return replace(self, origins=origins, destinations=destinations)

    def zones(self) -> dict[str, int]:
        """The zones that trips start or end in, each with the first row that names it."""
        first: dict[str, int] = {}
        for row in self.trips.nonzero()[0].tolist():
            first.setdefault(self.origins[row], row)
            first.setdefault(self.destinations[row], row)
        return first


def first_rows(demand: Sequence[TripList]) -> dict[str, tuple[TripList, int]]:
    """Each zone with the first list that names it, and the row there."""
    return {zone: (part, row) for part in demand[::-1] for zone, row in part.zones().items()}
