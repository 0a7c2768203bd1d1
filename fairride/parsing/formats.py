"""Telling an OpenStreetMap extract from other files."""

from pathlib import Path

_PACKINGS = ("gz", "bz2", "xz", "zip")


def packing_of(file: Path) -> str:
    """The compression that a file's name states, or nothing."""
    ending = file.suffix.lower().removeprefix(".")
    return ending if ending in _PACKINGS else ""


def extract_format(file: Path) -> str:
    """``pbf`` or ``osm`` for an extract, packed or not, and nothing for any other file."""
    ending = (file.with_suffix("") if packing_of(file) else file).suffix.lower()
    if file.is_dir():
        return ""
    if ending in (".pbf", ".osm"):
        return ending.removeprefix(".")
    if ending in ("", ".xml") and file.is_file():  # The website's export is called "map".
        with file.open("rb") as stream:
            return "osm" if b"<osm " in stream.read(500) else ""
    return ""
