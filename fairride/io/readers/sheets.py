"""A file as grids of text cells: a workbook's sheets, or a text file under each delimiter."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any
from unicodedata import normalize

from fairride.errors import InputError
from fairride.io import limits
from fairride.io.readers.numbers import Exact
from fairride.io.readers.text import Reading, check_readable, optional_module, read_text

Row = tuple[int, list[str]]
"""A line number, and the cells on that line without the space around them."""

UNCALCULATED = "a formula with no saved value; open the workbook and save it"


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows. Blank rows are left out."""

    rows: Callable[[], Iterator[Row]]
    name: str = ""
    delimiter: str = ""


def read_sheets(file: Path, reading: Reading) -> list[Sheet]:
    """The candidates among which a reader looks for its columns."""
    if file.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError("this kind of workbook cannot be read; save it as xlsx or CSV", file)
    if file.suffix.lower() in (".xlsx", ".xlsm"):
        return _workbook(file)
    # An accent can be stored in two ways, and a zone must be the same zone under both.
    text = normalize("NFC", read_text(file, reading))
    return [Sheet(partial(_text_rows, text, mark, file), delimiter=mark) for mark in ",;\t|"]


def _text_rows(text: str, delimiter: str, file: Path) -> Iterator[Row]:
    # A quote that is never closed would swallow the rest of the file: this last line shows it.
    reader = csv.reader(io.StringIO(text + "\n\0"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            if raw == ["\0"]:
                return
            if raw and raw[-1].endswith("\0"):
                raise InputError("a quote opens here and never closes", file, line)
            if reader.line_num > line and len(raw) > 1:
                taken_in = max(cell.partition("\n")[2].count(delimiter) for cell in raw)
                if taken_in >= len(raw) - 1:
                    raise InputError("a quote here takes in the rows below it", file, line)
            cells = [cell.strip() for cell in raw]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{error}; is a quote left open?", file, line) from None


def _workbook(file: Path) -> list[Sheet]:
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
            grids = {values.title: _sheet_rows(values, typed) for values, typed in pairs}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets zip, XML and key errors through alike.
        raise InputError(f"not a readable xlsx workbook ({error})", file) from None
    return [Sheet(rows.__iter__, name) for name, rows in grids.items()]


def _sheet_rows(values: Any, typed: Any) -> list[Row]:
    """One sheet, opened for its values and for its formulas, from its first column in use."""
    for view in (values, typed):
        view.reset_dimensions()  # Some writers state a size that leaves rows out.
    pairs = enumerate(zip(values.iter_rows(), typed.iter_rows(), strict=True), 1)
    rows = [(line, cells) for line, pair in pairs if any(cells := list(map(_cell_text, *pair)))]
    margin = min((next(k for k, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [(line, cells[margin:]) for line, cells in rows]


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
