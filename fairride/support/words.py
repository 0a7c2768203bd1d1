"""Money, times of day, names and lists as text."""

import re
from collections.abc import Sequence


def money(amount: float, currency: str) -> str:
    """Two decimals, since 94.004 reads as thousands. A fare can be a few cents, so an amount
    below 1 shows a third where it has one. A sign such as € comes first, and a name last."""
    digits = 3 if abs(round(amount, 3)) < 1 and round(amount, 3) != round(amount, 2) else 2
    sign, number = "-" if round(amount, digits) < 0 else "", f"{abs(amount):,.{digits}f}"
    if not currency or (len(currency) <= 3 and not currency[-1].isalnum()):
        return f"{sign}{currency}{number}"
    return f"{sign}{number} {currency}"


def clock_text(minutes: float) -> str:
    """Minutes after midnight as ``07:30``. Times on the day before or after wrap round."""
    whole = int((minutes + 1e-5) // 1)  # A timetable can be a rounding error short of the minute.
    return "{:02d}:{:02d}".format(*divmod(whole if whole == 1440 else whole % 1440, 60))


def first_few(items: Sequence[object], most: int, separator: str = ", ") -> str:
    """``Ana, Ben and 12 more``."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return separator.join(map(str, items[:most])) + more


def street_and_point(label: str) -> tuple[str, str]:
    found = re.fullmatch(r"(.+) \((-?[\d.]+, -?[\d.]+)\)", label)
    return (found[1], found[2]) if found else (label, "")


def person(label: object) -> str:
    """An id in a sentence, where a bare number could be taken for money."""
    return str(label) if re.search(r"[^\W\d]", str(label)) else f"traveler {label}"
