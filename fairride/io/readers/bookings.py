"""A table of bookings: ``role,origin,destination[,count,id,departure]``."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from fairride.arrays import Bools, Floats
from fairride.io import limits
from fairride.io.readers.clock import day_and_minutes
from fairride.io.readers.headers import Column
from fairride.io.readers.table import Table, read_table
from fairride.io.readers.text import Reading
from fairride.io.readers.trip_list import TripList
from fairride.io.readers.trip_table import DESTINATION, ORIGIN

_COLUMNS = (
    Column("role", "type kind side mode"),
    ORIGIN,
    DESTINATION,
    Column("count", "travelers travellers people quantity n", required=False, numeric=True),
    Column(
        "id",
        "booking_id traveler_id traveller_id person_id user_id employee_id member_id",
        required=False,
        lookalike="id$",
    ),
    Column("name", "full_name traveler traveller person employee member", required=False),
    Column(
        "departure",
        "departure_time departure_datetime depart departs dep_time time leave leaves leave_at "
        "start_time pickup_time when",
        required=False,
        lookalike="depart|time|leav|hour",
    ),
    Column("date", "day departure_date", required=False),
)
_IS_DRIVER = dict.fromkeys(["driver", "drivers", "d", "offer"], True)
_IS_DRIVER |= dict.fromkeys(["passenger", "passengers", "p", "rider", "request"], False)


@dataclass(frozen=True, eq=False)
class BookingList(TripList):
    """Bookings by row. ``trips`` is each row's whole number of travelers."""

    is_driver: Bools
    ids: list[str]
    """Empty where the row gives none."""
    departure_min: Floats
    """NaN where the row gives none."""

    @cached_property
    def named(self) -> bool:
        """Whether any row has an id."""
        return any(self.ids)


def read_bookings(file: Path, reading: Reading) -> BookingList:
    """Read a CSV or xlsx file of one day's bookings."""
    table = read_table(file, _COLUMNS, reading)
    roles = [role.casefold() for role in table.labels("role")]
    for row, role in enumerate(roles):
        if role not in _IS_DRIVER:
            raise table.fault(
                row, f"role is {table.text('role')[row]!r}; write passenger or driver"
            )
    counts = table.amounts("count", 1.0)
    for row in np.flatnonzero(counts % 1)[:1]:
        raise table.fault(row, f"count is {counts[row]:g}, which is not a whole number")
    limits.check_agents(counts.sum(), file)
    return BookingList(
        file,
        table.lines,
        table.labels("origin"),
        table.labels("destination"),
        counts,
        np.array([_IS_DRIVER[role] for role in roles], dtype=bool),
        [str(cell) for cell in table.text("id" if any(table.text("id")) else "name")],
        _departures(table),
    )


def _departures(table: Table) -> Floats:
    minutes = np.full(len(table.lines), np.nan)
    first: tuple[str, int] | None = None
    for row, (date, cell) in enumerate(
        zip(table.text("date"), table.text("departure"), strict=True)
    ):
        try:
            day, minutes[row] = day_and_minutes(cell) if cell else ("", np.nan)
        except ValueError as error:
            raise table.fault(row, f"departure is {cell!r}, but {error}") from None
        day = date or day
        if day and first is None:
            first = day, table.lines[row]
        elif day and first and day != first[0]:
            raise table.fault(
                row,
                f"departure is on {day}, but line {first[1]} is on {first[0]}; "
                "a file holds one day's bookings in one time zone",
            )
    return minutes
