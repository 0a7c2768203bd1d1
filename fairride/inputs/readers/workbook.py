"""An xlsx workbook's sheets as rows of text cells."""

import re
import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

from fairride.parsing import limits
from fairride.parsing.numbers import Exact
from fairride.parsing.text import Reading, check_readable, optional_module
from fairride.support.errors import InputError

UNCALCULATED = "a formula with no saved value; open the workbook and save it"

_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_HIDDEN = re.compile(rb"<(?:\w+:)?row\s(?=[^>]*hidden=[\"'](?:1|true))[^>]*?\br=[\"'](\d+)")


class Grid(NamedTuple):
    """A sheet's rows with their line numbers, and the lines that are not what they seem."""

    rows: list[tuple[int, list[str]]]
    merged: list[int]
    hidden: list[int]


def read_workbook(file: Path, reading: Reading) -> dict[str, Grid]:
    """Every sheet by its name. Blank rows are left out."""
    check_readable(file)
    openpyxl = optional_module("openpyxl", "xlsx", file)
    try:
        with zipfile.ZipFile(file) as archive:
            limits.check_file(file, sum(part.file_size for part in archive.infolist()))
        with warnings.catch_warnings(action="ignore"), file.open("rb") as stream:
            books = [
                openpyxl.load_workbook(stream, read_only=True, data_only=v) for v in (True, False)
            ]
            pairs = zip(books[0].worksheets, books[1].worksheets, strict=True)
            return {values.title: _grid(values, typed, reading) for values, typed in pairs}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets zip, XML and key errors through alike.
        raise InputError(f"not a readable xlsx workbook ({error})", file) from None


def _grid(values: Any, typed: Any, reading: Reading) -> Grid:
    """One sheet, opened for its values and for its formulas, from its first column in use."""
    for view in (values, typed):
        view.reset_dimensions()  # Some writers state a size that leaves rows out.
    pairs = enumerate(zip(values.iter_rows(), typed.iter_rows(), strict=True), 1)
    rows = {line: cells for line, pair in pairs if any(cells := list(map(_cell_text, *pair)))}
    # openpyxl tells of these only if it may build an object for every cell of every range.
    with values._get_source() as source:
        markup = source.read()
    ranges = [] if reading.literal else _MERGED.findall(markup)
    merged = {line for span in ranges for line in _spread(rows, span.decode())}
    hidden = [line for line in map(int, _HIDDEN.findall(markup)) if line in rows]
    starts = (next(k for k, cell in enumerate(cells) if cell) for cells in rows.values())
    margin = min(starts, default=0)
    return Grid([(line, cells[margin:]) for line, cells in rows.items()], sorted(merged), hidden)


def _spread(rows: dict[int, list[str]], span: str) -> list[int]:
    """Copy a merged cell down its rows, and a number across too. Returns the lines changed."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(span)
    value = "".join(rows.get(top, [])[left - 1 : left])
    if not value:
        return []
    if isinstance(rows[top][left - 1], Exact):
        value = Exact(value)
    else:
        right = left  # Text across columns is a title or a heading.
    last = min(bottom, next(reversed(rows)))
    lines = [line for line in range(top if right > left else top + 1, last + 1) if line in rows]
    for line in lines:
        rows[line] += [""] * (right - len(rows[line]))
        rows[line][left - 1 : right] = [value] * (right - left + 1)
    return lines


def _cell_text(cell: Any, typed: Any) -> str:
    value, shown_as = cell.value, cell.number_format or ""
    if value is None and cell.data_type == "n" and typed.data_type == "f":
        return UNCALCULATED
    if isinstance(value, datetime) and value.time() == time() and "h" not in shown_as.lower():
        return value.date().isoformat()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return str(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        if not float(value).is_integer():
            return Exact(value)
        # The id 007 is often the number 7 in the format 000.
        return Exact(str(int(value)).zfill(len(shown_as) if set(shown_as) == {"0"} else 0))
    return "" if value is None else normalize("NFC", str(value)).strip()
