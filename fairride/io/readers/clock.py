"""Times of day, as people and programs write them."""

import re
from datetime import datetime

_CLOCK = re.compile(
    r"(?i)(\d{1,2})(?:\s*[:h]\s*(\d\d)(?::(\d\d(?:\.\d+)?))?|\s*h|(?=\s*[ap]))\s*(?:([ap])\.?m\.?)?"
)
_DATED = re.compile(r"(\d{1,4}[./-]\d{1,2}[./-]\d{1,4}),?\s+(.+)")


def minutes_of(text: str) -> float:
    """Minutes after midnight for ``7:30``, ``07:30:00``, ``7h30`` or ``7:30 pm``, up to 24:00."""
    if found := _CLOCK.fullmatch(text.strip()):
        hour, minute, second = int(found[1]), int(found[2] or 0), float(found[3] or 0)
        valid = minute < 60 and second < 60 and (not found[4] or 1 <= hour <= 12)
        if found[4]:
            hour = hour % 12 + 12 * (found[4].lower() == "p")
        minutes = hour * 60 + minute + second / 60
        if valid and minutes <= 1440:
            return minutes
    raise ValueError("a time of day is written 7:30, 07:30:00, 7h30 or 2030-01-31T07:30")


def day_and_minutes(text: str) -> tuple[str, float]:
    """A time that may carry a date: the date and UTC offset as text, and the local clock time.

    A date only has to be told from other dates, so 01/02/2030 needs no interpretation.
    """
    if re.match(r"\d{4}-?\d\d-?\d\d[T ]\d\d", text):
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            pass
        else:
            minutes = moment.hour * 60 + moment.minute + moment.second / 60
            return moment.strftime("%Y-%m-%d %z").strip(), minutes
    if dated := _DATED.fullmatch(text):
        return dated[1], minutes_of(dated[2])
    return "", minutes_of(text)
