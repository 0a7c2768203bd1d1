"""The one table reader: finds the header, maps its names to columns, and hands out the cells."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from fairride.arrays import Bools, Floats
from fairride.errors import InputError
from fairride.io.readers.numbers import decimal_mark, parse_number
from fairride.io.readers.sheets import Row, Sheet, read_sheets
from fairride.io.readers.text import Reading

HEADER_WITHIN = 50
"""The header must be among this many rows that are not blank."""

_YES, _NO = {"1", "1.0", "true", "t", "yes", "y"}, {"0", "0.0", "false", "f", "no", "n"}


@dataclass(frozen=True)
class Column:
    """A column that a reader wants. ``synonyms`` are the other headers it may have."""

    name: str
    synonyms: str = ""
    required: bool = True
    numeric: bool = False
    units: tuple[str, ...] = ()
    """Units that may end the header, as in ``length_km`` or ``Length (km)``."""

    @cached_property
    def headers(self) -> dict[str, tuple[int, str]]:
        """By squashed header: how well it fits (0: the name, 1: a synonym), and its unit."""
        endings = {"": ""} | {
            word + squash(unit): unit for unit in self.units for word in ("", "in")
        }
        names = dict.fromkeys(self.synonyms.split(), 1) | {self.name: 0}
        return {
            squash(name) + ending: (rank, unit)
            for name, rank in names.items()
            for ending, unit in endings.items()
        }


@dataclass(frozen=True)
class Table:
    """The rows under a header, by column."""

    file: Path
    lines: list[int]
    cells: dict[str, list[str]]
    units: dict[str, str]
    """The unit that each column's header states, or an empty string."""
    decimal: str

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.file, self.lines[row] or None)

    def text(self, name: str) -> list[str]:
        """A column's cells, all blank if the table lacks it."""
        return self.cells.get(name) or [""] * len(self.lines)

    def labels(self, name: str) -> list[str]:
        """A column of ids, none of which may be blank."""
        cells = self.text(name)
        if "" in cells:
            raise self.fault(cells.index(""), f"{name} is empty")
        return [str(cell) for cell in cells]

    def numbers(self, name: str, blank: float | None = None) -> Floats:
        """A column of finite numbers. A blank cell is ``blank``, or an error without one."""
        values = np.empty(len(self.lines))
        for row, cell in enumerate(self.text(name)):
            value = parse_number(cell, self.decimal) if cell else blank
            if value is None:
                fault = f"{cell!r}, which is not a finite number" if cell else "empty"
                raise self.fault(row, f"{name} is {fault}")
            values[row] = value
        return values

    def amounts(self, name: str, blank: float | None = None) -> Floats:
        """A column of numbers that may not be negative."""
        values = self.numbers(name, blank)
        for row in np.flatnonzero(values < 0)[:1]:
            raise self.fault(row, f"{name} is negative ({values[row]:g})")
        return values

    def flags(self, name: str, blank: bool) -> Bools:
        """A column of 1 or 0, true or false, yes or no."""
        cells = [cell.lower() for cell in self.text(name)]
        for row, cell in enumerate(cells):
            if cell and cell not in _YES | _NO:
                raise self.fault(row, f"{name} is {cell!r}; write 1 or 0, true or false")
        return np.array([cell in _YES if cell else blank for cell in cells], dtype=bool)


class MissingColumns(InputError):
    """No row of the file names all the required columns."""


def squash(header: str) -> str:
    """A header without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", header.casefold())


def read_table(file: Path, columns: Sequence[Column], reading: Reading) -> Table:
    """Read the wanted columns of a CSV or xlsx file. Raises InputError."""
    return find_table(read_sheets(file, reading), file, columns, reading)


def find_table(
    sheets: Sequence[Sheet], file: Path, columns: Sequence[Column], reading: Reading
) -> Table:
    """Read the wanted columns from the one sheet that has them."""
    required = [column for column in columns if column.required]
    found: list[tuple[Sheet, Row]] = []
    nearest: tuple[list[Column], Row] | None = None
    for sheet in sheets:
        for row in top_rows(sheet):
            names = [squash(cell) for cell in row[1]]
            missing = [c for c in required if c.headers.keys().isdisjoint(names)]
            if not missing:
                found.append((sheet, row))
                break
            if nearest is None or len(missing) < len(nearest[0]):
                nearest = missing, row
    if not found:
        if nearest is None:
            raise InputError("the file is empty, or its first quote never closes", file, 1)
        missing, (line, cells) = nearest
        raise MissingColumns(
            f"missing column {', '.join(column.name for column in missing)}; "
            f"the header has: {', '.join(cells)[:200]}",
            file,
            line,
        )
    sheet, header = found[choose_sheet([sheet for sheet, _ in found], file, reading)]
    places, units = _places(header, columns, file)
    lines: list[int] = []
    kept: dict[str, list[str]] = {name: [] for name in places}
    for line, cells in rows_under(sheet, header, file):
        lines.append(line)
        for name, place in places.items():
            if "\n" in cells[place]:
                raise InputError(f"{name} runs over a line end; is a quote left open?", file, line)
            kept[name].append(cells[place])
    numeric = [kept[c.name] for c in columns if c.numeric and c.name in kept]
    numbers = (pair for cells in numeric for pair in zip(lines, cells, strict=True))
    return Table(
        file, lines, kept, units, reading.decimal or decimal_mark(numbers, sheet.delimiter, file)
    )


def top_rows(sheet: Sheet) -> Iterator[Row]:
    """The rows that could be a header."""
    try:
        yield from islice(sheet.rows(), HEADER_WITHIN)
    except InputError:  # Quotes need not pair up under a delimiter that is not the file's.
        return


def rows_under(sheet: Sheet, header: Row, file: Path) -> Iterator[Row]:
    """The rows below a header, each as wide as it."""
    width = max(place for place, cell in enumerate(header[1]) if cell) + 1
    for line, cells in sheet.rows():
        if line <= header[0]:
            continue
        if sheet.delimiter and any(cells[width:]):
            raise InputError(
                f"more cells than the header's {width}; a cell that holds {sheet.delimiter!r}, "
                "as text or as a decimal mark, needs quotes",
                file,
                line,
            )
        yield line, cells[:width] + [""] * (width - len(cells))


def choose_sheet(fitting: Sequence[Sheet], file: Path, reading: Reading) -> int:
    """Which of the sheets that fit to read."""
    names = [sheet.name for sheet in fitting]
    if reading.sheet in names:
        return names.index(reading.sheet)
    if len(names) > 1 and names[0]:
        raise InputError(f"several sheets fit ({', '.join(names)}); set files.sheet", file)
    return 0


def _places(
    header: Row, columns: Sequence[Column], file: Path
) -> tuple[dict[str, int], dict[str, str]]:
    line, cells = header
    places, units = {}, {}
    for column in columns:
        fits = sorted(
            (fit[0], place, fit[1])
            for place, cell in enumerate(cells)
            if (fit := column.headers.get(squash(cell)))
        )
        if len(fits) > 1 and fits[0][0] == fits[1][0]:
            both = f"{cells[fits[0][1]]!r} and {cells[fits[1][1]]!r}"
            raise InputError(f"{both} could both be {column.name}; rename one", file, line)
        if fits:
            _, places[column.name], units[column.name] = fits[0]
    return places, units
