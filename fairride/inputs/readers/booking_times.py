"""The departures, arrivals and returns in a table of bookings."""

import re
from dataclasses import replace

import numpy as np

from fairride.inputs.readers.headers import Wanted, squash
from fairride.inputs.readers.table import Table
from fairride.parsing.numbers import Exact
from fairride.parsing.text import name_lines
from fairride.parsing.times import day_and_minutes
from fairride.support.arrays import Floats

TIME_COLUMNS = (
    Wanted(
        "departure",
        "departure_time departure_datetime depart departs dep_time time leave leaves leave_at "
        "start_time pickup_time when",
        required=False,
        lookalike="depart|time(?!stamp)|leav|hour",
        rival="depart|leav|pickup.*time|setoff|traveltime|whattime|when",
        meaning="the time at which the trip from the origin starts",
    ),
    Wanted(
        "arrival",
        "arrival_time arrival_datetime arrive arrives arrive_by arrive_at arr_time arrival_by "
        "arrive_before latest_arrival latest_arrival_time due due_at due_by deadline "
        "drop_off_time",
        required=False,
        lookalike="arriv",
        rival="arriv",
        meaning="the time by which the destination must be reached",
    ),
    Wanted("date", "day departure_date", required=False),
)
RETURN = Wanted(
    "return",
    "return_time returns return_at returning returning_at return_departure return_departure_time "
    "return_datetime return_home return_trip_time leave_work leave_work_at leaves_work "
    "leaves_work_at leaving_work leave_office leave_office_at depart_work work_departure "
    "home_time go_home go_home_at going_home time_home back back_at finish finish_time "
    "finish_at finishes end_of_work work_end work_ends shift_end shift_ends end_of_shift",
    required=False,
    lookalike="return|hometime|goinghome|gohome|finish|endtime|leav.*(work|office)",
    rival="return",
    meaning="the time at which the traveler leaves the destination for home",
)
DESIRED = Wanted(
    "desired_arrival",
    "desired_arrival_time desired preferred_arrival preferred_arrival_time target_arrival",
    required=False,
    lookalike="desired|preferred",
    meaning="the time around which the traveler would like to arrive",
)
_DOTTED = re.compile(r"([0-9]{1,2})[.,]([0-9]{1,2})")
_LONGEST_NIGHT_TRIP_MIN = 360
_LONGEST_NIGHT_STAY_MIN = 720
"""Up to this, a return on the next day cannot be an afternoon's time that lacks its pm."""
_ONE_DAY = "a file holds one day's bookings in one time zone"


def booking_times(table: Table, switch: str | None) -> tuple[Floats, Floats, Floats]:
    """Each row's departure, arrival and return in minutes after midnight, NaN where it gives none.

    Where the market has no round trips, ``switch`` says how to get them.
    """
    reading = table.reading
    _warn_of_a_forms_own_time(table)
    departure, leaves_on = _times(table, "departure")
    arrival, arrives_on = _times(table, "arrival")
    overnight = (arrival < departure) & (arrival + 1440 - departure <= _LONGEST_NIGHT_TRIP_MIN)
    for row in np.flatnonzero(overnight).tolist():
        overnight[row] = not arrives_on[row] or arrives_on[row] != leaves_on[row]
        arrives_on[row] = ""
    arrival[overnight] += 1440
    if overnight.any():
        lines = [table.lines[row] for row in np.flatnonzero(overnight)]
        reading.note(table.file, f"arrivals after midnight: {name_lines(lines, 3)}")
    dates = table.text("date")
    _one_day(
        table, {"departure": [date or day for date, day in zip(dates, leaves_on, strict=True)]}
    )
    if any(arrives_on):
        _one_day(table, {"departure": leaves_on, "arrival": arrives_on})
    backwards = arrival < departure
    if backwards.any() and _is_way_home(table, departure, arrival):
        return _with_departure_as_return(table, arrival, arrives_on, switch)
    for row in np.flatnonzero(backwards).tolist():
        leave, arrive = (
            f"{table.text(name)[row]} in {table.headers[name]!r}"
            for name in ("departure", "arrival")
        )
        table.reject(row, f"the arrival ({arrive}) is before the departure ({leave})")
    days = [arrives or leaves for arrives, leaves in zip(arrives_on, leaves_on, strict=True)]
    return departure, arrival, _returns(table, np.fmax(departure, arrival), days)


def desired_arrivals(table: Table, departure: Floats, arrival: Floats) -> Floats:
    """They must lie within any other times of their rows."""
    desired, _ = _times(table, "desired_arrival")
    desired[(desired < departure) & (desired + 1440 - departure <= _LONGEST_NIGHT_TRIP_MIN)] += 1440
    for row in np.flatnonzero((desired < departure) | (desired > arrival)).tolist():
        name, side = (
            ("arrival", "after") if desired[row] > arrival[row] else ("departure", "before")
        )
        wish, other = table.text("desired_arrival")[row], table.text(name)[row]
        table.reject(row, f"the desired arrival ({wish}) is {side} the {name} ({other})")
    return desired


def _with_departure_as_return(
    table: Table, arrival: Floats, days: list[str], switch: str | None
) -> tuple[Floats, Floats, Floats]:
    """The three times, where what was taken for the departure is the way home."""
    leave, arrive = table.headers["departure"], table.headers["arrival"]
    taken, why = f"{arrive!r} is taken as the arrival, and {leave!r}", "it always comes later"
    if switch or "return" in table.cells:
        cause = f"{taken} is not used: {why}, so it looks like the time for going home"
        table.reading.warn(table.file, f"{cause}; {switch}" if switch else cause)
    else:
        table.reading.warn(table.file, f"{taken} as the return, since {why}")
        cells, headers = {"return": table.text("departure")}, {"return": leave}
        table = replace(table, cells=table.cells | cells, headers=table.headers | headers)
    return np.full(len(arrival), np.nan), arrival, _returns(table, arrival, days)


def _returns(table: Table, out: Floats, out_days: list[str]) -> Floats:
    """The returns, which follow the last times of the ways ``out``: after a night, by a day."""
    home, days = _times(table, "return")
    stay = home + 1440 - out
    night = (home < out) & (stay > 0) & (stay <= _LONGEST_NIGHT_STAY_MIN)
    for row in np.flatnonzero(night).tolist():
        night[row] = not days[row] or days[row] != out_days[row] or out[row] >= 1440
        days[row] = ""
    home[night] += 1440
    table.warn_of(night, "returns that are read as on the next day, as after a night shift")
    if any(days):
        _one_day(table, {"the way out": out_days, "return": days})
    for row in np.flatnonzero(home < out).tolist():
        name = "arrival" if table.text("arrival")[row] else "departure"
        back, there = (f"{table.text(n)[row]} in {table.headers[n]!r}" for n in ("return", name))
        cause = f"the return ({back}) is before the {name} ({there})"
        if home[row] < 720 and home[row] + 720 > out[row]:
            cause += "; write an afternoon's time like 17:00 or 5:00 pm"
        table.reject(row, cause)
        home[row] = np.nan
    return home


def _times(table: Table, name: str) -> tuple[Floats, list[str]]:
    """A column's clock times, and the date that each cell carries, if any."""
    days: dict[str, str] = {}
    dotted = [cell for cell in table.text(name) if _DOTTED.fullmatch(cell)]
    if dotted:
        # A spreadsheet drops the last zero of 7.30, so only then is it a guess.
        short = [cell for cell in dotted if re.search(r"[.,][1-4]$", cell)]
        tell, example = (table.reading.warn, short[0]) if short else (table.reading.note, dotted[0])
        tell(table.file, f"times such as {example} are read as hours and minutes")

    def minutes(cell: str) -> float:
        days[cell], minute = day_and_minutes(_with_colon(cell, bare_hours=bool(dotted)))
        return minute

    return table.parsed(name, minutes, np.nan), [days.get(cell, "") for cell in table.text(name)]


def _with_colon(cell: str, bare_hours: bool) -> str:
    """``7:30`` for a time that was typed as a number: 730, 7.30, or what is left of that."""
    if re.fullmatch(r"[0-9]{3,4}", cell):
        return f"{cell[:-2]}:{cell[-2:]}"
    if bare_hours and re.fullmatch(r"[0-9]{1,2}", cell):
        return f"{cell}:00"
    if found := _DOTTED.fullmatch(cell):
        if found[2] >= "6" or found[2] == "5" or (found[1] == "0" and isinstance(cell, Exact)):
            raise ValueError("that could be a fraction of an hour or a day; write it like 7:30")
        return f"{found[1]}:{found[2]:0<2}"
    return cell


def _warn_of_a_forms_own_time(table: Table) -> None:
    header = table.headers.get("departure", "")
    if squash(header) == "starttime" and "completiontime" in map(squash, table.unread):
        table.reading.warn(
            table.file,
            f"{header!r} is taken as the departure, but in a form's export it is when the form "
            "was opened; if so, put it in files.ignore",
        )


def _one_day(table: Table, columns: dict[str, list[str]]) -> None:
    dated = [(name, row, day) for name in columns for row, day in enumerate(columns[name]) if day]
    for name, row, day in dated:
        _, first_row, first_day = dated[0]
        if day != first_day:
            line = table.lines[first_row]
            header = table.headers.get(name, name)
            what = name if squash(header) == name else f"{name} ({header!r})"
            table.reject(row, f"{what} is on {day}, but line {line} is on {first_day}; {_ONE_DAY}")


def _is_way_home(table: Table, departure: Floats, arrival: Floats) -> bool:
    """Whether a column such as "Leave at" says when people leave the place that they arrive at."""
    stated = ~np.isnan(departure)
    says_leave = squash(table.headers["departure"]).startswith("leave")
    return says_leave and bool((arrival[stated] < departure[stated]).all())
