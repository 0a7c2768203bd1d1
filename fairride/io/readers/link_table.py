"""A network as a table of links, and coordinates as a table of nodes."""

from pathlib import Path

import numpy as np

from fairride.io.readers.headers import Column
from fairride.io.readers.roads import DEFAULT_B, DEFAULT_POWER, Links, RoadFile
from fairride.io.readers.table import Table, read_table
from fairride.io.readers.text import Reading
from fairride.io.readers.units import LENGTH_NAMES, TIME_NAMES, agreed_unit
from fairride.io.scenario import NetworkSection

LINK_COLUMNS = (
    Column("from", "from_node from_node_id from_id init_node tail source origin start a_node u"),
    Column("to", "to_node to_node_id to_id term_node head target destination end b_node v"),
    Column(
        "length", "distance dist len", numeric=True, units=tuple(LENGTH_NAMES), known_by_unit=True
    ),
    Column(
        "free_flow_time",
        "fftt fft ff_time free_flow_travel_time free_flow t0 time travel_time",
        numeric=True,
        units=tuple(TIME_NAMES),
        known_by_unit=True,
    ),
    Column(
        "capacity",
        "cap capacity_vph capacity_per_hour hourly_capacity",
        required=False,
        numeric=True,
        lookalike="capac",
    ),
    Column("b", "alpha bpr_b bpr_alpha vdf_alpha", required=False, numeric=True),
    Column("power", "beta exponent bpr_power bpr_beta vdf_beta", required=False, numeric=True),
    Column("toll", required=False, numeric=True),
    Column("two_way", "bidirectional both_ways", required=False, lookalike="oneway|direction"),
    Column("directed", required=False),
)
NODE_COLUMNS = (
    Column("node", "node_id id name"),
    Column("x", "x_coord lon lng long longitude easting", numeric=True),
    Column("y", "y_coord lat latitude northing", numeric=True),
    Column("through", "thru", required=False),
)


def read_link_table(file: Path, options: NetworkSection, reading: Reading) -> RoadFile:
    """Read ``from,to,length,free_flow_time[,capacity,b,power,toll,two_way]``."""
    table = read_table(file, LINK_COLUMNS, reading)
    if fixed := table.text("capacity").count(""):
        reading.note(file, f"links with no capacity, and so a fixed time: {fixed:,}")
    links = Links(
        np.array(table.lines, dtype=np.int64),
        table.labels("from"),
        table.labels("to"),
        table.numbers("length"),
        table.numbers("free_flow_time"),
        table.numbers("capacity", np.inf),
        table.numbers("b", DEFAULT_B),
        table.numbers("power", DEFAULT_POWER),
        table.numbers("toll", 0.0) if options.toll_weight else np.zeros(len(table.lines)),
    )
    length = LENGTH_NAMES.get(table.units["length"])
    time = TIME_NAMES.get(table.units["free_flow_time"])
    return RoadFile(
        file,
        links.both_ways(table.flags("two_way", blank=False) | ~table.flags("directed", blank=True)),
        agreed_unit("length_unit", options.length_unit, length, file) or "km",
        agreed_unit("time_unit", options.time_unit, time, file) or "min",
    )


def read_node_table(file: Path, roads: RoadFile, reading: Reading) -> None:
    """Add the coordinates in ``node,x,y[,through]`` to a network."""
    table = read_table(file, NODE_COLUMNS, reading)
    roads.coordinates = node_coordinates(table)
    closed = zip(table.labels("node"), ~table.flags("through", blank=True), strict=True)
    roads.no_through |= {node for node, is_closed in closed if is_closed}
    roads.listed_nodes |= set(table.labels("node"))


def node_coordinates(table: Table) -> dict[str, tuple[float, float]]:
    """The coordinates of each node of a table, NaN where blank. No node may stand twice."""
    x, y = table.numbers("x", np.nan).tolist(), table.numbers("y", np.nan).tolist()
    places: dict[str, tuple[float, float]] = {}
    for row, node in enumerate(table.labels("node")):
        if node in places:
            raise table.fault(row, f"node {node!r} is listed twice")
        places[node] = x[row], y[row]
    return places
