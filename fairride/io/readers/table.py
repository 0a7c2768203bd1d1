"""The one table reader: the cells under a header, by column, as labels or numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fairride.arrays import Bools, Floats
from fairride.errors import InputError
from fairride.io.readers.headers import Column, Header, choose, header_of, no_header
from fairride.io.readers.numbers import decimal_mark, parse_number
from fairride.io.readers.sheets import UNCALCULATED, read_sheets
from fairride.io.readers.text import Reading

_YES, _NO = {"1", "1.0", "true", "t", "yes", "y"}, {"0", "0.0", "false", "f", "no", "n"}


@dataclass(frozen=True)
class Table:
    """The rows under a header, by column."""

    file: Path
    lines: list[int]
    cells: dict[str, list[str]]
    units: dict[str, str]
    """The unit that each column's header states, or an empty string."""
    decimal: str
    headers: dict[str, str] = field(default_factory=dict)
    """Each column's header, as typed."""
    unread: tuple[str, ...] = ()
    """The other headers."""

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
        as_blank = ("", "inf", "infinity") if blank == np.inf else ("",)
        for row, cell in enumerate(self.text(name)):
            value = blank if cell.lower() in as_blank else parse_number(cell, self.decimal)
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

    def parsed(self, name: str, parse: Callable[[str], float], blank: float) -> Floats:
        """A column in a notation of its own. ``parse`` raises ValueError with the cause."""
        values = np.full(len(self.lines), blank, dtype=np.float64)
        for row, cell in enumerate(self.text(name)):
            try:
                values[row] = parse(cell) if cell else blank
            except ValueError as error:
                raise self.fault(row, f"{name} is {cell!r}, but {error}") from None
        return values

    def flags(self, name: str, blank: bool) -> Bools:
        """A column of 1 or 0, true or false, yes or no."""
        cells = [cell.lower() for cell in self.text(name)]
        for row, cell in enumerate(cells):
            if cell and cell not in _YES | _NO:
                raise self.fault(row, f"{name} is {cell!r}; write 1 or 0, true or false")
        return np.array([cell in _YES if cell else blank for cell in cells], dtype=bool)


def read_table(file: Path, columns: Sequence[Column], reading: Reading) -> Table:
    """Read the wanted columns of a CSV or xlsx file. Raises InputError."""
    sheets = read_sheets(file, reading)
    headers = [header for sheet in sheets if (header := header_of(sheet, columns))]
    if not headers:
        raise no_header(sheets, columns, file)
    return table_under(choose(headers, file, reading), file, columns, reading)


def table_under(header: Header, file: Path, columns: Sequence[Column], reading: Reading) -> Table:
    places = header.places(columns, file, reading)
    lines: list[int] = []
    kept: dict[str, list[str]] = {name: [] for name in places}
    for line, cells in header.rows(file):
        lines.append(line)
        for name, (place, _) in places.items():
            if "\n" in cells[place]:
                raise InputError(f"{name} runs over a line end; is a quote left open?", file, line)
            if cells[place] == UNCALCULATED:
                raise InputError(f"{name} is {UNCALCULATED}", file, line)
            kept[name].append(cells[place])
    numeric = [kept[c.name] for c in columns if c.numeric and c.name in kept]
    numbers = (pair for cells in numeric for pair in zip(lines, cells, strict=True))
    units = {name: unit for name, (_, unit) in places.items()}
    decimal = decimal_mark(numbers, header.sheet.delimiter, file, reading)
    headers = {name: header.cells[place] for name, (place, _) in places.items()}
    unread = tuple(cell for cell in header.cells if cell and cell not in headers.values())
    return Table(file, lines, kept, units, decimal, headers, unread)
