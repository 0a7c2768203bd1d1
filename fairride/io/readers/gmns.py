"""A folder in the General Modeling Network Specification: node.csv, link.csv and config.csv."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fairride.arrays import Bools, Floats
from fairride.errors import InputError
from fairride.io.readers.headers import Column, squash
from fairride.io.readers.link_table import node_coordinates
from fairride.io.readers.roads import DEFAULT_B, DEFAULT_POWER, Links, RoadFile
from fairride.io.readers.table import Table, read_table
from fairride.io.readers.text import Reading, name_lines
from fairride.io.readers.units import KM_PER, KMH_PER, LENGTH_NAMES, MINUTES_PER, SPEED_NAMES
from fairride.io.scenario import NetworkSection


def _optional(name: str, synonyms: str = "") -> Column:
    return Column(name, synonyms, required=False, numeric=True)


LINK_COLUMNS = (
    Column("from_node_id"),
    Column("to_node_id"),
    Column("length", numeric=True),
    *(
        Column(name, required=False)
        for name in ("directed", "dir_flag", "allowed_uses", "osm_way_id")
    ),
    *map(_optional, ("free_speed", "lanes", "capacity", "toll")),
    _optional("vdf_fftt", "vdf_fftt1 free_flow_time"),
    _optional("vdf_cap", "vdf_cap1 link_capacity"),
    _optional("vdf_alpha", "vdf_alpha1 bpr_alpha alpha b"),
    _optional("vdf_beta", "vdf_beta1 bpr_beta beta power"),
)
_NODE_COLUMNS = (
    Column("node", "node_id"),
    _optional("x", "x_coord"),
    _optional("y", "y_coord"),
    Column("zone_id", required=False),
    Column("node_type", required=False),
)
_CONFIG_COLUMNS = tuple(Column(name, required=False) for name in ("long_length", "speed", "crs"))
_NOT_CARS = {"walk", "ped", "pedestrian", "bike", "bicycle", "bus", "rail", "transit"}


def gmns_files(folder: Path) -> dict[str, Path]:
    """The files of a GMNS folder that are read, whatever their case."""
    named = (
        (re.fullmatch(r"(node|link|config)s?\.csv", f.name.lower()), f) for f in folder.iterdir()
    )
    files = {found[1]: file for found, file in sorted(named, key=lambda n: n[1])[::-1] if found}
    for name in ("node", "link"):
        if name not in files:
            raise InputError(f"a GMNS folder needs {name}.csv", folder)
    return files


def read_gmns(folder: Path, options: NetworkSection, reading: Reading) -> RoadFile:
    """Read a GMNS network. The scenario's units, where set, overrule config.csv."""
    files = gmns_files(folder)
    nodes = read_table(files["node"], _NODE_COLUMNS, reading)
    table = read_table(files["link"], LINK_COLUMNS, reading)
    config = read_table(files["config"], _CONFIG_COLUMNS, reading) if "config" in files else None
    length_unit = options.length_unit or _stated(config, "long_length", LENGTH_NAMES)
    if length_unit is None:
        length_unit = "m" if "osm_way_id" in table.cells else "km"
        cause = f"no length unit is stated, so {length_unit} is assumed; set network.length_unit"
        reading.warn(table.file, cause)
    speed_unit = options.speed_unit or _stated(config, "speed", SPEED_NAMES)
    speed_unit = speed_unit or ("mph" if length_unit in ("mi", "ft") else "km/h")
    for ids in (
        *map(nodes.text, ("node", "zone_id")),
        *map(table.text, ("from_node_id", "to_node_id")),
    ):
        # pandas writes a column of whole numbers as 1.0 and 2.0 once it has a blank.
        ids[:] = [re.sub(r"^(\d+)\.0+$", r"\1", label) for label in ids]
    coordinates = node_coordinates(nodes)
    for end in ("from_node_id", "to_node_id"):
        for row, node in enumerate(table.labels(end)):
            if node not in coordinates:
                raise table.fault(row, f"{end} {node!r} is not in {nodes.file.name}")
    roads = roads_by_speed(table, length_unit, speed_unit, options, reading)
    roads.coordinates, roads.listed_nodes = coordinates, set(coordinates)
    kinds = zip(coordinates, nodes.text("zone_id"), nodes.text("node_type"), strict=True)
    for node, zone, kind in kinds:
        if zone:
            roads.zone_nodes.setdefault(str(zone), []).append(node)
        if kind.casefold() == "centroid":
            roads.no_through.add(node)
    for zone, members in roads.zone_nodes.items():
        roads.zone_nodes[zone] = [node for node in members if node in roads.no_through] or members
    if config and any(re.search(r"4326|4269|wgs84", squash(crs)) for crs in config.text("crs")):
        roads.geographic = True
    return roads


def roads_by_speed(
    table: Table, length_unit: str, speed_unit: str, options: NetworkSection, reading: Reading
) -> RoadFile:
    """The links of a table with GMNS columns, whose times and capacities follow from speed and
    lanes unless they are given outright."""
    time_unit = options.time_unit or "min"
    for_cars = np.array([_allows_cars(uses) for uses in table.text("allowed_uses")], dtype=bool)
    _tell(table, ~for_cars, "are closed to cars, and set aside", reading)
    length = table.numbers("length")
    minutes = _minutes(table, length * KM_PER[length_unit], for_cars, speed_unit, options, reading)
    links = Links(
        np.array(table.lines, dtype=np.int64),
        table.labels("from_node_id"),
        table.labels("to_node_id"),
        length,
        minutes / MINUTES_PER[time_unit],
        _capacities(table, for_cars, options, reading),
        table.numbers("vdf_alpha", DEFAULT_B),
        table.numbers("vdf_beta", DEFAULT_POWER),
        table.numbers("toll", 0.0) if options.toll_weight else np.zeros(len(length)),
    )
    if not any(table.text("directed")):
        reading.note(table.file, "'directed' is not given, so every link is one-way")
        flagged = np.isin(table.text("dir_flag"), ["0", "-1"])
        _tell(table, flagged, "are one-way from from_node_id, whatever their dir_flag", reading)
    two_way = ~table.flags("directed", blank=True)
    links = links.take(np.flatnonzero(for_cars)).both_ways(two_way[for_cars])
    return RoadFile(table.file, links, length_unit, time_unit)


def _minutes(
    table: Table,
    km: Floats,
    used: Bools,
    speed_unit: str,
    options: NetworkSection,
    reading: Reading,
) -> Floats:
    minutes = table.numbers("vdf_fftt", np.nan) * MINUTES_PER[options.time_unit or "min"]
    speed = table.amounts("free_speed", 0.0) * KMH_PER[speed_unit]
    unknown = np.isnan(minutes) & (speed == 0) & used
    if unknown.any() and options.default_speed_kmh is None:
        raise table.fault(
            int(unknown.argmax()),
            f"no speed and no free-flow time, on {unknown.sum():,} links in all; "
            "fill them in, or set network.default_speed_kmh",
        )
    _tell(table, unknown, "take network.default_speed_kmh", reading)
    speed[speed == 0] = options.default_speed_kmh or np.inf
    return np.where(np.isnan(minutes), 60 * np.abs(km) / speed, minutes)


def _capacities(table: Table, used: Bools, options: NetworkSection, reading: Reading) -> Floats:
    whole, per_lane = table.numbers("vdf_cap", np.nan), table.numbers("capacity", np.nan)
    lanes = table.amounts("lanes", np.nan)
    by_lane = np.isnan(whole) & used
    default = options.default_lane_capacity
    outcome = "take" if default else "have a fixed time, for lack of a capacity or"
    _tell(table, by_lane & np.isnan(per_lane), f"{outcome} network.default_lane_capacity", reading)
    per_lane[np.isnan(per_lane)] = default or np.inf
    by_lane &= np.isfinite(per_lane)
    _tell(table, by_lane & np.isnan(lanes), "give no lanes, and are taken to have one", reading)
    lanes[np.isnan(lanes) | ~by_lane] = 1
    return np.where(np.isnan(whole), per_lane * lanes, whole)


def _allows_cars(uses: str) -> bool:
    named = set(re.findall(r"[a-z]+", uses.lower()))
    return not named or not named <= _NOT_CARS


def _tell(table: Table, rows: Bools, what: str, reading: Reading) -> None:
    if lines := [table.lines[row] for row in np.flatnonzero(rows)]:
        where = f" ({name_lines(lines, 3)})" if lines[0] else ""
        reading.warn(table.file, f"links that {what}: {len(lines):,}{where}")


def _stated(config: Table | None, name: str, units: Mapping[str, str]) -> str | None:
    for row, cell in enumerate(config.text(name) if config else []):
        if config and cell:
            if squash(cell) not in units:
                raise config.fault(row, f"{name} is {cell!r}, not one of: {', '.join(units)}")
            return units[squash(cell)]
    return None
