"""From an OpenStreetMap extract to links between junctions and places."""

import re
from pathlib import Path

import numpy as np

from fairride.inputs.maps.extract import Extract, read_extract
from fairride.inputs.maps.geometry import distances_km
from fairride.inputs.maps.merging import merged
from fairride.inputs.maps.places import ADDRESS_ADVICE, Places
from fairride.inputs.maps.snapping import Arcs, snap
from fairride.inputs.maps.tags import Rules
from fairride.inputs.readers.road_file import DEFAULT_B, DEFAULT_POWER, Links, RoadFile
from fairride.parsing.text import Reading
from fairride.scenario.schema import NetworkSection
from fairride.support.arrays import Bools, Floats, Ints
from fairride.support.errors import InputError

CREDIT = "Map data © OpenStreetMap contributors, under the Open Database License"
_NOT_FOR_MAPS = (
    "nodes length_unit time_unit speed_unit toll_weight default_speed_kmh default_lane_capacity "
    "capacity_of cars_only through_zones"
)


def read_streets(
    file: Path, places: Places, options: NetworkSection, reading: Reading
) -> tuple[RoadFile, dict[str, str]]:
    """The connected roads around the places, and the label of each place's node."""
    named = _node_ids(places)
    if not places.points and not named:
        reading.stop_if_rejected()
        raise InputError("the demand has no trips, so no part of this map is needed", file)
    rules = Rules(options, carpools=reading.carpool_people > 0)
    extract = read_extract(file, places.lon_lat, set(named.values()), options, rules)
    if extract.extent is None:
        cause = "holds no roads: it has no way with a highway tag and nodes"
        raise InputError(f"{cause}. It may be cut short, or filtered to other things", file)
    places.check_region(extract.extent, options.snap_km, file)
    ids, whole, way, forward = _arcs(extract, file, reading)
    for label in [label for label, node in named.items() if node not in ids]:
        places.reject(label, f"is not the id of a node on a road for cars in {file.name}")
    if not len(way):
        reading.stop_if_rejected()
        raise InputError(f"holds no roads for cars around the places, at {extract.crop}", file)
    may_stop = np.array([road.may_stop for road in extract.roads])[way]
    streets = np.array([road.name for road in extract.roads], dtype=object)[way].tolist()
    snapped = snap(whole, may_stop, streets, places, extract.extent, options.snap_km)
    arcs = snapped.arcs.take(snapped.connected[snapped.arcs.source])
    by_id = {int(np.searchsorted(ids, node)): str(node) for node in named.values() if node in ids}
    names = snapped.names | by_id

    sides = [[side or [np.nan] * 3 for side in (r.backward, r.forward)] for r in extract.roads]
    speed, capacity, share = np.array(sides)[way, forward.astype(int)][arcs.source].T
    km = distances_km(whole.points[whole.tail], whole.points[whole.head])[arcs.source] * arcs.share
    _, lanes = np.unique(capacity + 1j * share, return_inverse=True)
    chains = merged(arcs, lanes, list(names))
    first, last = (np.array([chain[end] for chain in chains], np.int64) for end in (0, -1))
    nodes = np.unique([*arcs.tail[first], *arcs.head[last], *names]).astype(np.int64).tolist()
    labels = {node: names.get(node) or str(ids[node]) for node in nodes}
    links = Links(
        line=np.zeros(len(chains), np.int64),
        tail=[labels[node] for node in arcs.tail[first].tolist()],
        head=[labels[node] for node in arcs.head[last].tolist()],
        length=_sums(km, chains),
        time=_sums(60 * km / speed, chains),
        capacity=capacity[first],
        b=np.full(len(chains), DEFAULT_B),
        power=np.full(len(chains), DEFAULT_POWER),
        toll=np.zeros(len(chains)),
        hourly=np.ones(len(chains), dtype=bool),
        bends=[arcs.points[arcs.head[chain[:-1]]] for chain in chains],
        carpool_share=share[first],
    )
    _report(extract, way, snapped.connected, file, options, reading)
    roads = RoadFile(file, links, "km", "min", geographic=True, credit=CREDIT)
    roads.coordinates = dict(zip(labels.values(), arcs.points[nodes].tolist(), strict=True))
    roads.listed_nodes = set(names.values())
    return roads, {label: names[node] for label, node in snapped.node.items()}


def _node_ids(places: Places) -> dict[str, int]:
    """The places that are not coordinates must be the ids of nodes."""
    named = {}
    for label in places.others:
        if found := re.fullmatch(r"(-?[0-9]{1,18})(\.0+)?", label):
            named[label] = int(found[1])
        else:
            places.reject(label, f"is not a latitude and longitude, and {ADDRESS_ADVICE}")
    return named


def _arcs(extract: Extract, file: Path, reading: Reading) -> tuple[Ints, Arcs, Ints, Bools]:
    """The nodes' ids in order, and an arc for each direction of each step along a way, with the
    number of that way and whether it follows it."""
    roads = extract.roads
    refs = np.concatenate([np.zeros(0, np.int64), *extract.node_ids])
    points = np.concatenate([np.zeros((0, 2)), *extract.points])
    way = np.repeat(np.arange(len(roads)), [len(ids) for ids in extract.node_ids])
    absent = np.isnan(points[:, 0])
    if absent.any():
        cause = "roads that are left out in part, as the file lacks some of their nodes"
        reading.warn(file, f"{cause}: {len(np.unique(way[absent])):,}")
    ids, first, node = np.unique(refs, return_index=True, return_inverse=True)
    passable = ~absent & ~np.isin(refs, extract.barriers)
    joined = (way[:-1] == way[1:]) & (refs[:-1] != refs[1:]) & passable[:-1] & passable[1:]
    step = np.flatnonzero(joined)
    along = step[np.array([road.forward is not None for road in roads], dtype=bool)[way[step]]]
    against = step[np.array([road.backward is not None for road in roads], dtype=bool)[way[step]]]
    start, end = np.concatenate([along, against + 1]), np.concatenate([along + 1, against])
    return ids, Arcs.whole(points[first], node[start], node[end]), way[start], start < end


def _sums(amounts: Floats, chains: list[list[int]]) -> Floats:
    each = amounts.tolist()
    return np.array([sum(each[arc] for arc in chain) for chain in chains], dtype=np.float64)


def _report(
    extract: Extract,
    way: Ints,
    connected: Bools,
    file: Path,
    options: NetworkSection,
    reading: Reading,
) -> None:
    kept = np.unique(way[connected]).tolist()
    limited = sum(extract.roads[k].has_maxspeed for k in kept)
    reading.unit_sources |= {"length_unit": "from the map", "time_unit": "from the speeds"}
    for note in (
        f"read between {extract.crop}; see network.margin_km",
        f"connected ways for cars: {len(kept):,}; closed to cars: {extract.closed:,}; "
        f"not connected to the rest: {len(extract.roads) - len(kept):,}",
        "dead ends that lead to no place are left out",
        f"ways with a maxspeed: {limited:,}; the others have the speed of their class",
        "turn restrictions, signals, ferries and rules by time of day are not modelled; "
        "network.speed_factor allows for delays",
        CREDIT,
    ):
        reading.note(file, note)
    usual = NetworkSection()
    for key in _NOT_FOR_MAPS.split():
        if getattr(options, key) != getattr(usual, key):
            reading.warn(file, f"network.{key} does not apply to OpenStreetMap")
