"""What people answer on a form. Each function raises ValueError for an answer that is in doubt."""

import re

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WORKING_DAYS, EVERY_DAY = 0b11111, 1 << 7
"""Days are bits, from Monday's."""

_ROLE_WORDS = {
    "driver": "drivers d offer drive driving",
    "passenger": "passengers p rider riders request",
    "either": "e both flexible any driverorpassenger passengerordriver driverpassenger "
    "passengerdriver nopreference",
}
_ROLES = {word: role for role, words in _ROLE_WORDS.items() for word in [role, *words.split()]}
_NOT = r"(?:can ?not|can t|do not|don t|won t|no)"
_GIVES = r"\b(?:offer\w*|giv\w+|take|taking)(?: \w+){0,2} (?:rides?|lifts?|seats?|passengers?)\b"
_HEDGE = r"\b(?:not|t|no|never|if|unless|but|only|maybe|perhaps|sometimes|usually|mostly|rather)\b"
_HAS_NONE = rf"(?:no )?(?:i )?(?:have )?{_NOT}(?: have| own)?(?: an?| one)?(?: car)?"
_NOTHING = {"", "n a", "na", "no", "none", "nobody", "no one", "nothing", "0"}


def _words(cell: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", cell.casefold()))


def is_nothing(cell: str) -> bool:
    return _words(cell) in _NOTHING


def role_in(cell: str) -> str:
    """From a word, or a sentence such as "I need a ride". Words in brackets only explain."""
    words = _words(cell.partition("(")[0])
    if role := _ROLES.get(words.replace(" ", "")):
        return role
    words = re.sub(rf"\b(?:{_NOT} mind|no preference|whichever)$", "either", words)
    words = re.sub(rf"\b{_NOT} (?:drive|(?:have a )?car)\b", "ride", words)
    words = re.sub(_GIVES, "drive", words)
    drives = re.search(r"\bdriv(?:e|er|ing)\b", words)
    rides = re.search(r"\b(?:rid(?:e|er|ing)|lift|passenger|driven|picked up)\b", words)
    if not re.search(_HEDGE, words) and not re.search(r"\b(?:need|for|want) a driver", words):
        if re.search(r"\b(?:either|both)\b", words) or (drives and rides and " or " in words):
            return "either"
        if bool(drives) != bool(rides):
            return "driver" if drives else "passenger"
    raise ValueError("no role")


def says_yes(cell: str) -> bool:
    """To the question whether one has a car."""
    words = _words(cell)
    if re.fullmatch(
        rf"n|f|false|0|0 0|none|no|{_HAS_NONE}",
        words,
    ):
        return False
    if re.fullmatch(r"y|t|true|1|1 0|x|yes|(?:yes )?i (?:do|have|own)(?: a car| one)?", words):
        return True
    raise ValueError("it should be yes or no")


def weekdays_in(cell: str) -> int:
    """From ``Mon;Tue;``, ``Monday and Friday``, ``Mon-Thu``, ``weekdays`` or ``every day``."""
    if re.fullmatch(r"daily|always|all(?: days| week)?|(?:every|each) ?day", _words(cell)):
        return EVERY_DAY
    text = re.sub(r"(?:every |all )?(?:week|work|working )days?", "mon-fri", cell.casefold())
    text = re.sub(r"\.?\s*(?:[-–—]|\b(?:to|through)\b)\s*", "-", text)
    days = 0
    for part in re.findall(r"[^\s,;/+&|.]+", re.sub(r"\band\b", " ", text)) or [""]:
        first, *rest = map(_weekday, part.split("-"))
        for step in range((rest[0] - first) % 7 + 1 if len(rest) == 1 else 1):
            days |= 1 << (first + step) % 7
        for day in rest:
            days |= 1 << day
    return days


def _weekday(word: str) -> int:
    for day, name in enumerate(DAY_NAMES):
        if word[1:] and (f"{name}s".casefold().startswith(word) or (word, day) == ("weds", 2)):
            return day
    raise ValueError("days are written Mon, Tue or Mon-Fri")
