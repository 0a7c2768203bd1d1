"""Units of length, time and speed, and the names that files give them."""

from pathlib import Path

from fairride.errors import InputError

KM_PER = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}
MINUTES_PER = {"min": 1.0, "s": 1 / 60, "h": 60.0, "0.01h": 0.6}
KMH_PER = {"km/h": 1.0, "mph": KM_PER["mi"]}


def _spellings(**names: str) -> dict[str, str]:
    return {word: unit for unit, words in names.items() for word in [unit, *words.split()]}


LENGTH_NAMES = _spellings(
    km="kilometer kilometers kilometre kilometres",
    m="meter meters metre metres",
    mi="mile miles",
    ft="foot feet",
)
TIME_NAMES = _spellings(min="mins minute minutes", s="sec secs second seconds", h="hr hour hours")
SPEED_NAMES = {"mph": "mph", "kph": "km/h", "kmh": "km/h", "kmph": "km/h"}


def agreed_unit(key: str, chosen: str | None, stated: str | None, file: Path) -> str | None:
    """The unit that the scenario chooses or a header states. They may not differ."""
    if chosen and stated and chosen != stated:
        raise InputError(f"its header says {stated}, but network.{key} is {chosen}", file)
    return chosen or stated
