"""From a network file and the zones that the demand names to a Network."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fairride.errors import InputError
from fairride.io import limits
from fairride.io.plausibility import looks_geographic
from fairride.io.readers.roads import RoadFile
from fairride.io.readers.text import Reading
from fairride.io.readers.trip_list import TripList
from fairride.io.readers.units import KM_PER, MINUTES_PER
from fairride.io.scenario import NetworkSection
from fairride.network.roads import Network


def label_order(label: str) -> tuple[list[tuple[int, str]], str]:
    """A sort key that puts 9 before 10, so that no result depends on the order of a file's rows."""
    parts = re.findall(r"[0-9]+|[^0-9]+", label)
    return [(len(part) if part[0].isdigit() else 10**9, part) for part in parts], label


def build_network(
    roads: RoadFile, demand: Sequence[TripList], options: NetworkSection, reading: Reading
) -> Network:
    """The sound links of a file, in km and minutes, with a zone wherever the demand has one.

    A zone of several nodes gets a node of its own, joined to each of them at no length or time.
    """
    links = roads.sound_links()
    limits.check_links(len(links.tail), roads.file)
    if not links.tail and not roads.faults:
        raise InputError("holds no links", roads.file)
    members = _zone_members(roads, demand, reading)
    tails, heads, closed = list(links.tail), list(links.head), set(roads.no_through)
    centre, taken = {}, {*tails, *heads, *roads.listed_nodes}
    for zone, its_nodes in members.items():
        centre[zone] = its_nodes[0]
        if len(its_nodes) > 1:
            centre[zone] = f"zone {zone}"
            while centre[zone] in taken:
                centre[zone] += "'"
            closed = (closed | {centre[zone]}) - set(its_nodes)
            tails += [centre[zone]] * len(its_nodes) + its_nodes
            heads += its_nodes + [centre[zone]] * len(its_nodes)
    nodes = tuple(sorted({*tails, *heads, *centre.values()}, key=label_order))
    limits.check_zones(len(members), len(nodes), demand[0].file)
    index = {node: place for place, node in enumerate(nodes)}
    coordinates = np.array([roads.coordinates.get(node, (np.nan, np.nan)) for node in nodes])
    for zone, its_nodes in members.items():
        coordinates[index[centre[zone]]] = coordinates[[index[n] for n in its_nodes]].mean(axis=0)
    fixed = ~np.isfinite(links.capacity) | (links.b == 0)
    minutes = MINUTES_PER[roads.time_unit]
    penalty = options.distance_weight * links.length + options.toll_weight * links.toll
    connectors = (0, len(tails) - len(links.tail))
    network = Network(
        nodes=nodes,
        through=np.array([node not in closed for node in nodes], dtype=bool),
        tail=np.array([index[node] for node in tails], dtype=np.int64),
        head=np.array([index[node] for node in heads], dtype=np.int64),
        length_km=np.pad(links.length * KM_PER[roads.length_unit], connectors),
        free_flow_min=np.pad(links.time * minutes, connectors),
        capacity=np.pad(
            np.where(fixed, np.inf, links.capacity), connectors, constant_values=np.inf
        ),
        b=np.pad(np.where(fixed, 0.0, links.b), connectors),
        power=np.pad(links.power, connectors),
        penalty_min=np.pad(penalty * minutes, connectors),
        zones=tuple(members),
        zone_node=np.array([index[centre[zone]] for zone in members], dtype=np.int64),
        coordinates=coordinates if np.isfinite(coordinates).any() else None,
    )
    stated = roads.geographic if options.geographic is None else options.geographic
    geographic = looks_geographic(network) if stated is None else stated
    return replace(network, geographic=geographic and network.coordinates is not None)


def _zone_members(
    roads: RoadFile, demand: Sequence[TripList], reading: Reading
) -> dict[str, list[str]]:
    """The nodes of each zone that the demand names, in label order."""
    nodes = {*roads.links.tail, *roads.links.head, *roads.listed_nodes}
    named = {zone: (part, row) for part in demand[::-1] for zone, row in part.zones().items()}
    zones = sorted(named, key=label_order)
    if roads.zone_nodes and set(zones) <= set(roads.zone_nodes):
        return {zone: roads.zone_nodes[zone] for zone in zones}
    unknown = [zone for zone in named if zone not in nodes]
    if unknown and not roads.faults:
        if roads.zone_nodes:
            unknown = [zone for zone in unknown if zone not in roads.zone_nodes] or unknown
        part, row = named[unknown[0]]
        kind = "node or zone" if roads.zone_nodes else "node"
        cause = f"unknown zone {unknown[0]!r}: {roads.file.name} has no such {kind}"
        if unknown[0] in roads.zone_nodes:
            cause = f"zone {unknown[0]!r} is a zone_id, but other zones here are only node ids"
        elif len(unknown) > 1:
            cause += f", nor {len(unknown) - 1:,} more of the zones named here"
        alike = {node.casefold(): node for node in nodes}
        for close in difflib.get_close_matches(unknown[0].casefold(), alike, n=1, cutoff=0.8):
            cause += f"; did you mean {alike[close]!r}?" if not unknown[0].isdigit() else ""
        raise part.fault(row, cause)
    if roads.zone_nodes:
        strangers = [zone for zone in zones if zone not in roads.zone_nodes]
        differ = any(zone not in roads.zone_nodes.get(zone, [zone]) for zone in zones)
        (reading.warn if differ else reading.note)(
            demand[0].file,
            "all zones are read as node ids, because some are no zone_id:"
            f" {', '.join(strangers[:3])} ({len(strangers):,} in all)",
        )
    return {zone: [zone] for zone in zones}
