"""Reading all that a scenario names, and checking the parts against each other."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fairride.arrays import Bools, Floats, Ints
from fairride.errors import InputError
from fairride.io import limits
from fairride.io.assemble import build_network
from fairride.io.bundle import with_files
from fairride.io.plausibility import unit_warnings
from fairride.io.readers.bookings import BookingList, read_bookings
from fairride.io.readers.gmns import read_gmns
from fairride.io.readers.graph import read_graphml
from fairride.io.readers.link_table import read_link_table, read_node_table
from fairride.io.readers.omx import read_omx
from fairride.io.readers.roads import RoadFile
from fairride.io.readers.text import Reading, name_lines
from fairride.io.readers.tntp import is_tntp, read_tntp_network, read_tntp_nodes, read_tntp_trips
from fairride.io.readers.trip_list import TripList
from fairride.io.readers.trip_table import read_trip_table
from fairride.io.rosters import PlacedBookings
from fairride.io.scenario import DemandSection, NetworkSection, PeriodSection, Scenario
from fairride.io.timetable import day_periods
from fairride.network.paths import shortest_lengths
from fairride.network.roads import Network
from fairride.sim.world import World


@dataclass(frozen=True)
class Inputs:
    """A scenario's world, and what the user should know about how it was read."""

    world: World
    length_unit: str
    time_unit: str
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def read_inputs(scenario: Scenario) -> Inputs:
    """Read and check a scenario's files. Raises InputError with the file, line and cause."""
    if scenario.city and not scenario.demand.bookings and not scenario.demand.trips:
        trips = scenario.city.size**2 * scenario.city.trips_per_zone * scenario.demand.scale
        limits.check_zones(scenario.city.size**2, scenario.city.size**2)
        limits.check_agents(trips * scenario.demand.participation)
    with tempfile.TemporaryDirectory() as scratch:
        return _read(with_files(scenario, Path(scratch)))


def _read(scenario: Scenario) -> Inputs:
    demand, reading = scenario.demand, Reading(**scenario.files.model_dump())
    roads = _read_roads(scenario.network, reading)
    bookings = read_bookings(demand.bookings, reading, scenario.rides) if demand.bookings else None
    sections = scenario.periods or (PeriodSection(),)
    files = [section.trips or demand.trips for section in sections]
    lists = {file: _read_trips(file, demand, reading) for file in dict.fromkeys(files) if file}
    scales = [demand.scale * section.scale for section in sections]
    totals = [scale * _moving(lists[f]) for f, scale in zip(files, scales, strict=True) if f]
    if sum(totals) > limits.MAX_TRIPS:
        raise InputError(f"more trips than the limit of {limits.MAX_TRIPS:,}", next(iter(lists)))
    if bookings is None:
        limits.check_agents(sum(totals) * demand.participation, next(iter(lists)))
    parts = [*lists.values(), *([bookings] if bookings else [])]
    network = build_network(roads, parts, scenario.network, reading)
    placer = _Placer(network, demand, reading, scaled=set(scales) != {1})
    if roads.faults:
        cause, line = roads.fault_report()
        if (share := placer.unroutable_share(parts)) > 0:
            cause += f"\nWithout these links, {share:.0%} of the trips have no route."
        raise InputError(cause, roads.file, line or None)
    if reading.sheet is not None and not reading.sheet_found:
        raise InputError(
            f"files.sheet is {reading.sheet!r}, but no workbook has a table that fits there"
        )
    if roads.coordinates and network.coordinates is None and scenario.network.nodes:
        reading.warn(scenario.network.nodes, "names none of the network's nodes")
    for warning in unit_warnings(network, roads.length_unit, roads.time_unit):
        reading.warn(roads.file, warning)
    placed = PlacedBookings(bookings, *placer.place(bookings)) if bookings else None
    traffic = [
        placer.matrix(lists[file] if file else None, section.reverse) * scale
        for section, file, scale in zip(sections, files, scales, strict=True)
    ]
    periods = day_periods(scenario, network, traffic, placed, reading)
    world = World(network, tuple(periods), demand.participation, demand.split, scenario.rides)
    warnings, notes = tuple(dict.fromkeys(reading.warnings)), tuple(dict.fromkeys(reading.notes))
    return Inputs(world, roads.length_unit, roads.time_unit, warnings, notes)


def _read_roads(options: NetworkSection, reading: Reading) -> RoadFile:
    path = options.path
    assert path is not None
    if path.is_dir():
        roads = read_gmns(path, options, reading)
    elif is_tntp(path, reading):
        roads = read_tntp_network(path, options, reading)
    elif path.suffix.lower() == ".graphml":
        roads = read_graphml(path, options, reading)
    else:
        roads = read_link_table(path, options, reading)
    if options.nodes and (
        is_tntp(options.nodes, reading) or _is_pair(path, options.nodes, reading)
    ):
        roads.coordinates = read_tntp_nodes(options.nodes, reading)
    elif options.nodes:
        read_node_table(options.nodes, roads, reading)
    return roads


def _is_pair(network: Path, nodes: Path, reading: Reading) -> bool:
    """A TNTP node file has no tags, so one named .txt is known by its network file."""
    return nodes.suffix == network.suffix and is_tntp(network, reading)


def _read_trips(file: Path, options: DemandSection, reading: Reading) -> TripList:
    if file.suffix.lower() in (".omx", ".h5", ".hdf5"):
        return read_omx(file, options, reading)
    if is_tntp(file, reading):
        return read_tntp_trips(file, reading)
    return read_trip_table(file, reading)


def _moving(part: TripList) -> float:
    """The trips that leave their zone."""
    rows = zip(part.origins, part.destinations, part.trips.tolist(), strict=True)
    return float(sum(trips for origin, destination, trips in rows if origin != destination))


class _Placer:
    """Puts demand on a network's zones, and reports what it sets aside."""

    def __init__(
        self, network: Network, options: DemandSection, reading: Reading, scaled: bool
    ) -> None:
        self.scaled = scaled
        self.zones, self.options, self.reading = network.zones, options, reading
        self.index = {zone: place for place, zone in enumerate(network.zones)}
        self.joined = np.isfinite(shortest_lengths(network))

    def _ends(self, part: TripList, reverse: bool = False) -> tuple[Ints, Ints, Bools]:
        """Each row's zones, and whether it lacks a route. Rows of no trips may name any zone."""
        origin, destination = (
            np.array([self.index.get(zone, 0) for zone in labels], dtype=np.int64)
            for labels in (part.origins, part.destinations)[:: -1 if reverse else 1]
        )
        stranded = part.trips > 0
        stranded[stranded] = ~self.joined[origin[stranded], destination[stranded]]
        return origin, destination, stranded

    def unroutable_share(self, parts: list[TripList]) -> float:
        lost = sum(part.trips[self._ends(part)[2]].sum() for part in parts)
        return float(lost and lost / sum(part.trips.sum() for part in parts))

    def place(self, part: TripList, reverse: bool = False) -> tuple[Bools, Ints, Ints]:
        """Which rows travel on the network, and every row's origin and destination."""
        origin, destination, stranded = self._ends(part, reverse)
        if stranded.any() and self.options.unroutable == "error":
            row = int(stranded.argmax())
            raise part.fault(
                row,
                f"no route from {self.zones[origin[row]]} to {self.zones[destination[row]]}; "
                f"{part.trips[stranded].sum():,.10g} of {part.trips.sum():,.10g} trips have none. "
                'Add the missing links, or set demand.unroutable = "drop"',
            )
        if not part.trips.any():
            self.reading.warn(part.file, "holds no trips")
        intrazonal = (origin == destination) & (part.trips > 0)
        self._report(part, stranded, "trips dropped, as they have no route")
        self._report(part, intrazonal, "intrazonal trips set aside, as they use no road")
        return (part.trips > 0) & ~stranded & ~intrazonal, origin, destination

    def matrix(self, part: TripList | None, reverse: bool) -> Floats:
        trips = np.zeros(self.joined.shape)
        if part is not None:
            kept, origin, destination = self.place(part, reverse)
            np.add.at(trips, (origin[kept], destination[kept]), part.trips[kept])
            if repeats := kept.sum() - np.count_nonzero(trips):
                cause = f"rows that repeat a pair of zones, and are added to it: {repeats:,}"
                self.reading.warn(part.file, cause)
        return trips

    def _report(self, part: TripList, rows: Bools, what: str) -> None:
        if rows.any():
            lines = sorted({part.lines[row] for row in np.flatnonzero(rows)})
            where = f" ({name_lines(lines, 3)})" if lines[0] else ""
            where += ", before scaling" if self.scaled and not isinstance(part, BookingList) else ""
            self.reading.warn(part.file, f"{round(part.trips[rows].sum(), 2):,.10g} {what}{where}")
