"""Trips as a long table, a row per pair of zones, or as a square one, a row per origin."""

from pathlib import Path

import numpy as np

from fairride.errors import InputError
from fairride.io import limits
from fairride.io.readers.numbers import decimal_mark
from fairride.io.readers.sheets import Row, Sheet, read_sheets
from fairride.io.readers.table import (
    Column,
    MissingColumns,
    Table,
    choose_sheet,
    find_table,
    rows_under,
    top_rows,
)
from fairride.io.readers.text import Reading
from fairride.io.readers.trip_list import TripList

ORIGIN = Column(
    "origin", "o orig from from_zone origin_zone origin_id o_zone o_zone_id orig_taz source home"
)
DESTINATION = Column(
    "destination",
    "d dest to to_zone destination_zone destination_id d_zone d_zone_id dest_taz target work",
)
_TRIPS = Column("trips", "volume total demand flow count cars vehicles value", numeric=True)


def read_trip_table(file: Path, reading: Reading) -> TripList:
    """Read ``origin,destination,trips``, or a matrix with the same labels on rows and columns."""
    sheets = read_sheets(file, reading)
    try:
        table = find_table(sheets, file, (ORIGIN, DESTINATION, _TRIPS), reading)
    except MissingColumns:
        squares = [(sheet, header) for sheet in sheets if (header := _square_header(sheet))]
        if not squares:
            raise
        chosen = choose_sheet([sheet for sheet, _ in squares], file, reading)
        table = _unfold(*squares[chosen], file, reading)
        reading.note(file, "a square table: rows are origins, columns are destinations")
    origins, destinations = table.labels("origin"), table.labels("destination")
    return TripList(file, table.lines, origins, destinations, table.amounts("trips"))


def _square_header(sheet: Sheet) -> Row | None:
    """The row most of whose labels come again down the first column."""
    top = list(top_rows(sheet))
    for place, (line, cells) in enumerate(top[:-1]):
        labels = {cell for cell in cells[1:] if cell}
        known = [row[0] in labels for _, row in top[place + 1 :]]
        if len(labels) > 1 and 2 * sum(known) > len(known):
            return line, cells
    return None


def _unfold(sheet: Sheet, header: Row, file: Path, reading: Reading) -> Table:
    zones = [zone for zone in header[1][1:] if zone]
    limits.check_zones(len(zones), 0, file)
    if len(set(zones)) < len(zones):
        raise InputError("a zone stands twice in the header", file, header[0])
    lines: list[int] = []
    cells: dict[str, list[str]] = {"origin": [], "destination": [], "trips": []}
    seen = set()
    for line, (origin, *amounts) in rows_under(sheet, header, file):
        if origin not in header[1][1:]:
            raise InputError(f"the row {origin!r} has no column in this square table", file, line)
        seen.add(origin)
        for place in np.flatnonzero([amount not in ("", "0") for amount in amounts]):
            lines.append(line)
            cells["origin"].append(origin)
            cells["destination"].append(header[1][place + 1])
            cells["trips"].append(amounts[place])
    if missing := [zone for zone in zones if zone not in seen]:
        cause = f"neither origin,destination,trips nor a square table: no row for {missing[0]!r}"
        raise InputError(cause, file, header[0])
    numbers = zip(lines, cells["trips"], strict=True)
    mark = reading.decimal or decimal_mark(numbers, sheet.delimiter, file)
    return Table(file, lines, cells, {}, mark)
