"""A file as grids of text cells: a workbook's sheets, or a text file under each delimiter."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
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
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            grids = {sheet.title: list(_sheet_rows(sheet)) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets zip, XML and key errors through alike.
        raise InputError(f"not a readable xlsx workbook ({error})", file) from None
    return [Sheet(rows.__iter__, name) for name, rows in grids.items()]


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some writers state a size that leaves rows out.
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells = [_cell_text(cell.value, cell.number_format) for cell in row]
        if any(cells):
            yield line, cells


def _cell_text(value: object, shown_as: str | None) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return str(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        if not float(value).is_integer():
            return Exact(value)
        # The id 007 is often the number 7 in the format 000.
        return Exact(str(int(value)).zfill(len(re.sub("^(?!0+$).*", "", shown_as or ""))))
    return "" if value is None else normalize("NFC", str(value)).strip()
