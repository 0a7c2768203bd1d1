"""Trips as a long table, a row per pair of zones, or as a square one, a row per origin."""

import re
from pathlib import Path

from fairride.errors import InputError
from fairride.io import limits
from fairride.io.readers.headers import Column, Header, choose, header_of, no_header, top_rows
from fairride.io.readers.numbers import decimal_mark
from fairride.io.readers.sheets import Sheet, read_sheets
from fairride.io.readers.table import Table, table_under
from fairride.io.readers.text import Reading
from fairride.io.readers.trip_list import TripList

ORIGIN = Column(
    "origin", "o orig from from_zone origin_zone origin_id o_zone o_zone_id orig_taz source home"
)
DESTINATION = Column(
    "destination",
    "d dest to to_zone destination_zone destination_id d_zone d_zone_id dest_taz target work",
)
_COLUMNS = (
    ORIGIN,
    DESTINATION,
    Column("trips", "volume total demand flow count cars vehicles value", numeric=True),
)


def read_trip_table(file: Path, reading: Reading) -> TripList:
    """Read ``origin,destination,trips``, or a matrix with the same labels on rows and columns."""
    sheets = read_sheets(file, reading)
    long = [header for sheet in sheets if (header := header_of(sheet, _COLUMNS))]
    others = [sheet for sheet in sheets if sheet.name not in {header.sheet.name for header in long}]
    square = [header for sheet in others if (header := _square_header(sheet))]
    if not long and not square:
        other = ". Nor is it a square table, with the same zones across the top and down the side"
        raise no_header(sheets, _COLUMNS, file, other)
    header = choose(long + square, file, reading)
    table = (
        table_under(header, file, _COLUMNS, reading)
        if header in long
        else _unfold(header, file, reading)
    )
    origins, destinations = table.labels("origin"), table.labels("destination")
    return TripList(file, table.lines, origins, destinations, table.amounts("trips"))


def _square_header(sheet: Sheet) -> Header | None:
    """A row that is not data, and most of whose labels come again down the first column."""
    top = list(top_rows(sheet))
    for place, header in enumerate(top[:-1]):
        labels = {cell for cell in header.cells[1:] if cell}
        known = [row.cells[0] in labels for row in top[place + 1 :]]
        is_data = header.cells[0].isdigit() and header.cells[0] != "0"
        if len(labels) > 1 and 2 * sum(known) > len(known) and not is_data:
            return header
    return None


def _unfold(header: Header, file: Path, reading: Reading) -> Table:
    corner, *across = header.cells
    zones = dict.fromkeys(filter(None, across), False)
    limits.check_zones(len(zones), 0, file)
    if len(zones) < len(list(filter(None, across))):
        raise InputError("a zone stands twice in the header", file, header.line)
    if re.match(r"(?i)(to|d|dest|destinations?)(\W|_|$)", corner):
        cause = f"the corner says {corner!r}, but rows must be origins; if they are, write 'origin'"
        raise InputError(cause, file, header.line)
    lines: list[int] = []
    cells: dict[str, list[str]] = {"origin": [], "destination": [], "trips": []}
    for line, (origin, *amounts) in header.rows(file):
        if origin not in zones:
            raise InputError(f"the row {origin!r} has no column in this square table", file, line)
        zones[origin] = True
        for destination, amount in zip(across, amounts, strict=False):
            if amount not in ("", "0", "-"):
                lines.append(line)
                for column, cell in zip(cells.values(), (origin, destination, amount), strict=True):
                    column.append(cell)
    if missing := [zone for zone, has_row in zones.items() if not has_row]:
        raise InputError(f"this square table has no row for {missing[0]!r}", file, header.line)
    reading.note(file, "a square table: rows are origins, columns are destinations")
    numbers = zip(lines, cells["trips"], strict=True)
    return Table(
        file, lines, cells, {}, decimal_mark(numbers, header.sheet.delimiter, file, reading)
    )
