"""Telling an OpenStreetMap extract from other files."""

import re
from pathlib import Path

from fairride.support.errors import InputError

_PACKINGS = ("gz", "bz2", "xz", "zip")


def packing_of(file: Path) -> str:
    """The compression that a file's name states, or nothing."""
    ending = file.suffix.lower().removeprefix(".")
    return ending if ending in _PACKINGS else ""


def check_not_another_map(file: Path) -> None:
    """Raise InputError for a form of map that is not read."""
    ending = (file.with_suffix("") if packing_of(file) else file).suffix.lower()
    if ending not in (".json", ".geojson", ".o5m", ".osc", ".shp", ".gpkg") and file.is_file():
        with file.open("rb") as stream:
            ending = ".json" * bool(re.match(rb'\s*\{\s*"\w+"\s*:', stream.read(200)))
    if ending and file.is_file():
        name = "JSON" if ending.endswith("json") else ending
        raise InputError(
            f"a map in {name} is not read. Export OpenStreetMap's roads as .osm or .osm.pbf: in "
            "Overpass, start the query with [out:xml] and download the raw data",
            file,
        )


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
