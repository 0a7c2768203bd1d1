"""What every demand reader returns."""

from dataclasses import dataclass
from pathlib import Path

from fairride.arrays import Floats
from fairride.errors import InputError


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

    def zones(self) -> dict[str, int]:
        """The zones that trips start or end in, each with the first row that names it."""
        first: dict[str, int] = {}
        for row in self.trips.nonzero()[0].tolist():
            first.setdefault(self.origins[row], row)
            first.setdefault(self.destinations[row], row)
        return first
