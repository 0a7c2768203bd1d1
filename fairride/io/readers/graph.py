"""A NetworkX graph, such as OSMnx makes, in memory or as GraphML."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from fairride.errors import InputError
from fairride.io.readers.gmns import roads_by_speed
from fairride.io.readers.numbers import parse_number
from fairride.io.readers.roads import RoadFile
from fairride.io.readers.table import Table
from fairride.io.readers.text import Reading, check_readable
from fairride.io.readers.units import KMH_PER, MINUTES_PER
from fairride.io.scenario import NetworkSection

_AS_GMNS = {"length": "length", "capacity": "vdf_cap", "b": "vdf_alpha", "power": "vdf_beta"}
_AS_GMNS |= {"free_flow_time": "vdf_fftt", "toll": "toll", "speed_kph": "free_speed"}


def write_graphml(graph: Any, file: Path) -> None:
    """Save a graph with every attribute as text, which is how OSMnx saves them."""
    import networkx

    def as_text(data: Mapping[Any, object]) -> dict[str, str]:
        return {str(key): str(value) for key, value in data.items() if value is not None}

    copy = networkx.MultiDiGraph() if graph.is_directed() else networkx.MultiGraph()
    copy.graph.update(as_text({"crs": graph.graph.get("crs")}))
    copy.add_nodes_from((str(node), as_text(data)) for node, data in graph.nodes(data=True))
    if len(copy) < len(graph):
        raise InputError("two nodes of the graph have the same label once written as text")
    copy.add_edges_from((str(u), str(v), as_text(data)) for u, v, data in graph.edges(data=True))
    networkx.write_graphml(copy, file)


def read_graphml(file: Path, options: NetworkSection, reading: Reading) -> RoadFile:
    """Read a graph whose edges have ``length``, and a time or a speed.

    A graph with a ``crs``, as OSMnx gives it, has lengths in metres.
    """
    import networkx

    check_readable(file)
    try:
        graph = networkx.read_graphml(file, force_multigraph=True)
    except (ParseError, networkx.NetworkXError, ValueError, KeyError) as error:
        raise InputError(f"not readable GraphML ({error})", file) from None
    rows = [_row(u, v, data, options, file) for u, v, data in graph.edges(data=True)]
    cells = {name: [row.get(name, "") for row in rows] for name in {k for row in rows for k in row}}
    cells["directed"] = [str(graph.is_directed())] * len(rows)
    table = Table(file, [0] * len(rows), cells, {}, ".")
    crs = str(graph.graph.get("crs", "")).lower()
    length_unit = options.length_unit or ("m" if crs else "km")
    roads = roads_by_speed(table, length_unit, "km/h", options, reading)
    roads.listed_nodes = set(graph)
    roads.geographic = "4326" in crs if crs else None
    for node, data in graph.nodes(data=True):
        x, y = (parse_number(str(data.get(axis, ""))) for axis in "xy")
        if x is not None and y is not None:
            roads.coordinates[node] = x, y
    return roads


def _row(
    tail: str, head: str, data: Mapping[str, object], options: NetworkSection, file: Path
) -> dict[str, str]:
    """An edge as a row of a GMNS link table."""
    numbers: dict[str, float] = {}
    for name in (*_AS_GMNS, "travel_time"):
        text = str(data.get(name, ""))
        if name == "length" or text.lower() not in ("", "nan", "inf" if name == "capacity" else ""):
            value = parse_number(text)
            if value is None or value < 0:
                fault = (
                    f"{name} {text!r}; it should be a finite number of 0 or more"
                    if text
                    else f"no {name}"
                )
                raise InputError(f"the edge from {tail} to {head} has {fault}", file)
            numbers[_AS_GMNS.get(name, name)] = value
    if (seconds := numbers.pop("travel_time", None)) is not None:
        numbers.setdefault("vdf_fftt", seconds / 60 / MINUTES_PER[options.time_unit or "min"])
    # OpenStreetMap tags are free text, and OSMnx lists those of the ways it has merged.
    if speeds := re.findall(r"(\d+\.?\d*)\s*(mph)?", str(data.get("maxspeed", ""))):
        kmh = [float(speed) * KMH_PER[unit or "km/h"] for speed, unit in speeds]
        numbers.setdefault("free_speed", sum(kmh) / len(kmh))
    if lanes := re.findall(r"\d+", str(data.get("lanes", ""))):
        directions = 2 if str(data.get("oneway")).lower() == "false" else 1
        numbers["lanes"] = max(1.0, min(map(int, lanes)) / directions)
    return {"from_node_id": tail, "to_node_id": head} | {k: repr(v) for k, v in numbers.items()}
