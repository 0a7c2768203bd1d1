"""Who a roster's rows are: their names, their second answers, their days, and how to reach them."""

from dataclasses import replace
from functools import partial

import numpy as np

from fairride.inputs.readers.headers import Wanted, squash
from fairride.inputs.readers.table import Table
from fairride.parsing.answers import EVERY_DAY, WEEKDAYS, WORKING_DAYS, weekdays_in
from fairride.support.arrays import Bools

_optional = partial(Wanted, required=False, first_will_do=True)
OF_A_ROSTER = (
    Wanted(
        "days",
        "weekdays weekday days_of_week days_of_the_week work_days working_days office_days",
        required=False,
        guess="^(on)?(which|what)(week)?days",
    ),
    _optional("own_name", guess=r"your(full)?name$|^name\d$"),
    _optional("phone", "telephone tel mobile cell phone_number", guess="phone|mobile"),
    _optional("email", "mail email_address", guess="email|^username$"),
    _optional("village", "town city municipality", guess="(which|what)(village|town)"),
    _optional("comments", "comment notes note remarks", guess="comment|anythingelse"),
)


def by_name(table: Table) -> Table:
    """With names in place of a form's running numbers, and with each person's last answer only."""
    names = [
        own or name for own, name in zip(table.text("own_name"), table.text("name"), strict=True)
    ]
    table = replace(table, cells=table.cells | {"name": names})
    numbers = table.text("id")
    is_running = squash(table.headers.get("id", "")) == "id" and all(map(str.isdecimal, numbers))
    if not any(names) or (any(numbers) and not is_running):
        return table
    table = replace(table, cells=table.cells | {"id": list[str]()})
    if not (is_running or table.is_form):
        return table
    homes = zip(*(cells for name, cells in table.cells.items() if "origin" in name), strict=True)
    people = [
        mail.casefold() or (name.casefold() or row, home)
        for row, (mail, name, home) in enumerate(zip(emails(table), names, homes, strict=True))
    ]
    in_turn = np.argsort(list(map(int, numbers))).tolist() if is_running else range(len(names))
    last = {(people[row], names[row].casefold()): row for row in in_turn}
    counts = [last[key] for key in zip(people, map(str.casefold, names), strict=True)]
    first_named = dict[str, int]()
    for row, (name, line) in enumerate(zip(list(names), table.lines, strict=True)):
        if counts[row] != row:
            cause = f"{name} answered twice, so line {table.lines[counts[row]]} counts, not {line}"
            table.reading.warn(table.file, cause)
        elif name and first_named.setdefault(name.casefold(), line) != line:
            names[row] = f"{name} ({numbers[row] or f'line {line}'})"
            table.reading.warn(
                table.file,
                f"lines {first_named[name.casefold()]} and {line} are taken as two people named "
                f"{name}, since their homes or e-mails differ; if they are one, delete a row",
            )
    return table.only(np.array(counts) == np.arange(len(counts)))


def emails(table: Table) -> list[str]:
    """A form that does not record who answers writes ``anonymous``."""
    return [cell * (cell.casefold() != "anonymous") for cell in table.text("email")]


def weekdays(table: Table) -> Bools:
    """By row and weekday, who comes. All false for a sheet without days."""
    days = np.zeros(len(table.lines), np.int64)
    if table.speaks("days", weekdays_in):
        days = table.parsed("days", weekdays_in, EVERY_DAY).astype(np.int64)
        blank = np.array([not cell for cell in table.text("days")])
        table.warn_of(blank, "rows that name no days, and are taken to come every day")
        days[days == EVERY_DAY] = np.bitwise_or.reduce(days) | WORKING_DAYS
    return np.asarray(days[:, None] >> np.arange(len(WEEKDAYS)) & 1 == 1)
