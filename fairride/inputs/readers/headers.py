"""Finding a table's header among its sheets and rows, and the wanted columns in it."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from fairride.inputs.readers.sheets import Row, Sheet
from fairride.parsing.text import Reading, name_lines
from fairride.support.errors import InputError

HEADER_WITHIN = 50
"""The header must be among this many rows that are not blank."""

_REMARK = re.compile(r"(?i)[(\[](?!\s*(lat|latitude|lon|lng|long|longitude)\s*[)\]]).*")


@dataclass(frozen=True)
class Wanted:
    """A column that a reader wants. ``synonyms`` are the other headers it may have."""

    name: str
    synonyms: str = ""
    required: bool = True
    numeric: bool = False
    units: tuple[str, ...] = ()
    """Units that may end the header, as in ``length_km`` or ``Length (km)``."""
    known_by_unit: bool = False
    """Whether one of those units will do as the whole header."""
    lookalike: str = ""
    """A pattern for headers that are not taken for this column, but may have been meant as it."""
    rival: str = ""
    """A pattern for headers that are a better sign of this column than most of its synonyms."""
    stand_ins: tuple[str, ...] = ()
    """Other columns that can do this one's job."""
    meaning: str = ""
    """What a column must hold to be given this name, where the name alone could mislead."""
    otherwise: str = ""
    """What will do in place of a required column."""

    def fit(self, header: str) -> tuple[int, str] | None:
        """How well a header fits (0 is best), and the unit that it states."""
        if not self.units:  # Then what stands in brackets is only a remark.
            header = _REMARK.sub("", header)
        return self._headers.get(squash(header))

    def doubt(self, unread: str, taken: str | None) -> str:
        """A warning if an unread header may be this column, whether or not another was taken."""
        advice = f"if it is the {self.name}, call it that"
        if self.meaning:
            advice = f"if it holds {self.meaning}, call it {self.name}"
        if taken is None:
            alike = self.lookalike and re.search(self.lookalike, squash(unread))
            return f"{unread!r} is not used; {advice}" if alike else ""
        if (
            self.rival
            and re.search(self.rival, squash(unread))
            and squash(taken) != squash(self.name)
        ):
            return f"{taken!r} is taken as the {self.name}, and {unread!r} is not used; {advice}"
        return ""

    @cached_property
    def _headers(self) -> dict[str, tuple[int, str]]:
        endings = {"": ""} | {word + unit: unit for unit in self.units for word in ("", "in")}
        names = dict.fromkeys(self.synonyms.split(), 1) | {self.name: 0}
        return {unit: (2, unit) for unit in self.units if len(unit) > 1 and self.known_by_unit} | {
            squash(name) + ending: (rank, unit)
            for name, rank in names.items()
            for ending, unit in endings.items()
        }


class Header(NamedTuple):
    sheet: Sheet
    line: int
    cells: list[str]

    def rows(self, file: Path, reading: Reading) -> Iterator[Row]:
        """The rows below, each as wide as the header. Joined files repeat it, which is skipped."""
        width = max(place for place, cell in enumerate(self.cells) if cell) + 1
        delimiter = self.sheet.delimiter
        for line, cells in self.sheet.rows():
            if line <= self.line or cells == self.cells:
                continue
            if delimiter and any(cells[width:]):
                cause = (
                    f"more cells than the header's {width}; a cell that holds {delimiter!r}, "
                    "as text or as a decimal mark, needs quotes"
                )
                reading.reject(InputError(cause, file, line))
                continue
            yield line, cells[:width] + [""] * (width - len(cells))

    def count_of(self, columns: Sequence[Wanted]) -> int:
        """How many of the columns this row names."""
        return sum(any(map(column.fit, self.cells)) for column in columns)

    def places(
        self, columns: Sequence[Wanted], file: Path, reading: Reading
    ) -> dict[str, tuple[int, str]]:
        """For each column that is present, its place and its unit. Tells of those left unread."""
        places = {}
        ignored = set(map(squash, reading.ignore))
        columns = [c for c in columns if c.required or squash(c.name) not in ignored]
        for name in _missing(self, columns, ignored):
            raise InputError(f"files.ignore leaves no {name} column", file, self.line)
        for column in columns:
            fits = sorted(
                (fit[0], place, fit[1])
                for place, cell in enumerate(self.cells)
                if (fit := column.fit(cell)) and squash(cell) not in ignored
            )
            if len(fits) > 1 and fits[0][0] == fits[1][0]:
                both = f"{self.cells[fits[0][1]]!r} and {self.cells[fits[1][1]]!r}"
                raise InputError(f"{both} could both be {column.name}; rename one", file, self.line)
            if fits:
                places[column.name] = fits[0][1:]
        self._explain(columns, {name: at for name, (at, _) in places.items()}, file, reading)
        return places

    def _explain(
        self, columns: Sequence[Wanted], places: dict[str, int], file: Path, reading: Reading
    ) -> None:
        """Say which header serves for what, and warn where another may have been meant."""
        taken = {name: self.cells[place] for name, place in places.items()}
        uses = [name if cell == name else f"{cell!r} as {name}" for name, cell in taken.items()]
        reading.note(file, f"columns used: {', '.join(uses)}")
        unread = [cell for at, cell in enumerate(self.cells) if cell and at not in places.values()]
        if unread:
            reading.note(
                file, f"columns not used: {', '.join(' '.join(c.split()) for c in unread)}"
            )
        ignored = set(map(squash, reading.ignore))
        for column in columns:
            if column.name not in taken and any(name in taken for name in column.stand_ins):
                continue
            for cell in unread:
                doubt = column.doubt(cell, taken.get(column.name))
                if doubt and squash(cell) not in ignored:
                    reading.warn(file, doubt)


def squash(header: str) -> str:
    """A header without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", header.casefold())


def top_rows(sheet: Sheet) -> Iterator[Header]:
    """The rows that could be a header."""
    try:
        yield from (Header(sheet, *row) for row in islice(sheet.rows(), HEADER_WITHIN))
    except InputError:  # Quotes need not pair up under a delimiter that is not the file's.
        return


def header_of(sheet: Sheet, columns: Sequence[Wanted]) -> Header | None:
    """The first row that names all the required columns."""
    return next((row for row in top_rows(sheet) if not _missing(row, columns)), None)


def choose(headers: Sequence[Header], file: Path, reading: Reading) -> Header:
    """The one to read, among the headers that were found in a file's sheets."""
    names = [header.sheet.name for header in headers]
    if reading.sheet in names:
        reading.sheet_found = True
    elif len(names) > 1 and names[0]:
        raise InputError(f"set files.sheet to one of the sheets that fit: {', '.join(names)}", file)
    header = headers[names.index(reading.sheet) if reading.sheet in names else 0]
    if header.sheet.name:
        reading.note(file, f"read the sheet {header.sheet.name!r}")
    for lines, what in (
        (header.sheet.merged, "a merged cell's value counts for each of its rows and columns"),
        (header.sheet.hidden, "hidden rows are read too"),
    ):
        if below := [line for line in lines if line > header.line]:
            reading.warn(file, f"{what}: {name_lines(below, 3)}")
    return header


def no_header(
    sheets: Sequence[Sheet], columns: Sequence[Wanted], file: Path, other_form: str = ""
) -> InputError:
    """The error for a file in which no row names the columns, from the row that comes nearest."""
    rows = [row for sheet in sheets for row in top_rows(sheet)]
    if not rows:
        return InputError("the file is empty, or its first quote never closes", file, 1)
    row = min(rows, key=lambda row: (len(_missing(row, columns)), -sum(map(bool, row.cells))))
    names = _missing(row, columns)
    missing, present = ", ".join(names), ", ".join(row.cells)[:200]
    hints = "".join(f". {c.otherwise}" for c in columns if c.otherwise and c.name in names)
    return InputError(
        f"missing column {missing}; the header has: {present}{other_form}{hints}", file, row.line
    )


def _missing(row: Header, columns: Sequence[Wanted], ignored: Collection[str] = ()) -> list[str]:
    """The required columns that a row does not name, and for which it has no stand-in."""
    cells = [cell for cell in row.cells if squash(cell) not in ignored]
    present = {column.name for column in columns if any(map(column.fit, cells))}
    return [c.name for c in columns if c.required and not present & {c.name, *c.stand_ins}]
