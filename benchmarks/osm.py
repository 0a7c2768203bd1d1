"""Reading OpenStreetMap: route lengths beside OSMnx's, a region's extract, and a roster."""

import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np

from benchmarks.extracts import WORKPLACE, homes_in, liechtenstein, write_region, write_staff
from benchmarks.measure import apart, command, need, show

PAIRS = 200
ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")
ALLOWED = {"yes", "designated", "permissive", "destination", "customers", "public"}
SOLID = {"bollard", "block", "cycle_barrier", "stile", "kissing_gate", "turnstile"}

Tags = dict[str, str]


def in_drive(tags: Tags, kind: str = "drive") -> bool:
    """OSMnx's own filter, which it leaves to the Overpass server and so does not apply to files."""
    return not any(re.search(pattern, tags.get(key, "")) for key, pattern in _refusals(kind))


@cache
def _refusals(kind: str) -> list[tuple[str, str]]:
    from osmnx._overpass import _get_network_filter

    return re.findall(r'\["(\w+)"!~"([^"]+)"\]', _get_network_filter(kind))


def write_ways(extract: Path, file: Path, wanted: Callable[[Tags], bool]) -> Path:
    import osmium

    roads = osmium.filter.KeyFilter("highway")
    with osmium.BackReferenceWriter(file, extract, remove_tags=False) as writer:
        for way in osmium.FileProcessor(extract, osmium.osm.WAY).with_filter(roads):
            if wanted(dict(way.tags)):
                writer.add_way(way)
    return file


def lengths_in(graph, pairs: list[tuple[int, int]]) -> np.ndarray:
    import networkx as nx

    def km(pair: tuple[int, int]) -> float:
        try:
            return nx.shortest_path_length(graph, *pair, weight="length") / 1000
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return np.inf

    return np.array([km(pair) for pair in pairs])


def osmnx_drive(file: Path):
    import osmnx

    def work() -> tuple[list[tuple[int, int]], np.ndarray]:
        graph = osmnx.truncate.largest_component(osmnx.graph_from_xml(file), strongly=True)
        streets = osmnx.stats.count_streets_per_node(graph)
        junctions = sorted(node for node, count in streets.items() if count >= 3)
        rng = np.random.default_rng(1)
        pairs = [tuple(rng.choice(junctions, 2, replace=False).tolist()) for _ in range(PAIRS)]
        return pairs, lengths_in(graph, pairs)

    return work


def ours(extract: Path, pairs: list[tuple[int, int]], file: Path):
    import fairride
    from fairride.inputs.load import read_inputs
    from fairride.network.paths import shortest_lengths
    from fairride.network.roads import UNITS_PER_KM

    known = set(_nodes_open_to_cars(extract))
    rows = [f"{a},{b},1\n" for a, b in pairs if {a, b} <= known]
    file.write_text("origin,destination,trips\n" + "".join(rows))
    scenario = fairride.build_scenario(extract, file, settings={"demand.unroutable": "drop"})

    def work() -> np.ndarray:
        network = read_inputs(scenario).world.network
        km, zone = shortest_lengths(network) / UNITS_PER_KM, network.zones.index
        return np.array(
            [km[zone(str(a)), zone(str(b))] if {a, b} <= known else np.inf for a, b in pairs]
        )

    return work


def _nodes_open_to_cars(extract: Path) -> list[int]:
    from fairride.inputs.maps.extract import read_extract
    from fairride.inputs.maps.tags import Rules
    from fairride.scenario.schema import NetworkSection

    options = NetworkSection(margin_km=100)
    rules = Rules(options, carpools=False)
    ways = read_extract(extract, np.array([[9.5, 47.1]]), (), options, rules)
    return np.concatenate(ways.node_ids).tolist()


def _stated(tags: Tags, keys: tuple[str, ...] = ACCESS) -> bool | None:
    """What the most particular access tag says."""
    values = [tags[key] for key in keys if tags.get(key, "unknown") != "unknown"]
    return set(values[0].split(";")) <= ALLOWED if values else None


def explain(file: Path, pairs: list[tuple[int, int]], lengths: np.ndarray) -> np.ndarray:
    """Give OSMnx's network our rules one at a time, and count the routes that then agree."""
    import osmnx

    osmnx.settings.useful_tags_way += [*ACCESS]
    osmnx.settings.useful_tags_node += [*ACCESS, "barrier"]
    graph = osmnx.graph_from_xml(file, simplify=False, retain_all=True)

    def service(tags: Tags) -> bool:
        return in_drive(tags, "drive_service")

    def obeying(tags: Tags) -> bool:
        return service(tags) and _stated(tags) is not False

    def opened(tags: Tags) -> bool:
        return obeying(tags) or bool(_stated(tags, ACCESS[:3]))

    def blocks(tags: Tags) -> bool:
        solid = tags.get("barrier") in SOLID and not _stated(tags, ACCESS[:3])
        return "barrier" in tags and (solid or _stated(tags) is False)

    barriers = {node for node, tags in graph.nodes(data=True) if blocks(tags)}
    for rule, keeps, without in (
        ("with service roads", service, set()),
        ("and without ways that any access tag closes", obeying, set()),
        ("and with tracks and paths that a tag opens", opened, set()),
        ("and with bollards and locked gates", opened, barriers),
    ):
        kept = [(a, b, tags) for a, b, tags in graph.edges(data=True) if not {a, b} & without]
        theirs = _shortest({(a, b): tags["length"] for a, b, tags in kept if keeps(tags)}, pairs)
        _count(rule, lengths, theirs)
    return theirs


def _shortest(metres: dict[tuple[int, int], float], pairs: list[tuple[int, int]]) -> np.ndarray:
    """In km, by SciPy, as NetworkX takes minutes on roads that are not simplified."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    ids, places = np.unique([*pairs, *metres], return_inverse=True)
    asked, edges = np.split(places.reshape(-1, 2).astype(np.int32), [len(pairs)])
    graph = csr_array((list(metres.values()), tuple(edges.T)), (len(ids), len(ids)))
    return dijkstra(graph, indices=asked[:, 0])[np.arange(len(pairs)), asked[:, 1]] / 1000


def _count(rule: str, lengths: np.ndarray, theirs: np.ndarray) -> None:
    both = np.isfinite(lengths) & np.isfinite(theirs)
    off = np.abs(lengths[both] / theirs[both] - 1)
    same = np.isclose(lengths, theirs, rtol=0, atol=1e-3).sum()
    print(
        f"  {rule:46}{same:4} of {PAIRS} agree to 1 m, {(off < 0.01).sum()} to 1%; "
        f"largest difference {off.max():.1%}; no route in ours {np.isinf(lengths).sum()}"
    )


def beside_osmnx(folder: Path) -> None:
    need("osmnx")
    extract = liechtenstein()
    # A new process starts with the peak memory of this one, so the files are written in others.
    drive = apart(partial, write_ways, extract, folder / "drive.osm", in_drive).answer
    peer = apart(osmnx_drive, drive)
    pairs, theirs = peer.answer
    own = apart(ours, extract, pairs, folder / "trips.csv")
    show(f"fairride: the extract, and {PAIRS} routes", own)
    show("OSMnx: only its roads as XML, and the routes", peer)
    _count("OSMnx's drive network", own.answer, theirs)
    every_way = write_ways(extract, folder / "all.osm", lambda _: True)
    if not np.allclose(own.answer, explain(every_way, pairs, own.answer), rtol=0, atol=1e-3):
        sys.exit("  some differences are not explained")


def region(folder: Path) -> None:
    nodes = apart(partial, write_region, folder / "region.osm.pbf").answer
    homes = np.random.default_rng(1).uniform((47, 8), (47.08, 8.08), (100, 2))
    files = (
        "--network",
        folder / "region.osm.pbf",
        "--bookings",
        write_staff(folder / "a.csv", homes),
    )
    checked = command("check", *files, "--to", "47.04,8.04", "--set", "rides.seats=3")
    show(f"check: {nodes:,} road nodes, 100 bookings", checked)


def roster(folder: Path) -> None:
    """Checks the written roster against the sheet."""
    import pandas as pd

    extract, out = liechtenstein(), folder / "roster"
    sheet = write_staff(folder / "staff.csv", apart(partial, homes_in, extract, 300).answer)
    comes = np.random.default_rng(2).random((300, 5)) < 0.8
    days = [";".join(np.array(["Mon", "Tue", "Wed", "Thu", "Fri"])[row]) for row in comes]
    pd.read_csv(sheet).assign(Days=days).to_csv(sheet, index=False)
    made = command("roster", sheet, "--network", extract, "--to", WORKPLACE, "--out", out)
    asked, rows = pd.read_csv(sheet, index_col="Name"), pd.read_csv(out / "roster.csv")
    there, home = (rows[rows["direction"] == w].set_index("traveler_id") for w in ("out", "home"))
    asked = asked.loc[there.index]
    late = (there["arrives"] > asked["Arrive by"].str.zfill(5)).sum()
    late += (home["leaves"] < asked["Return time"]).sum()
    stranded = ((there["role"] == "passenger") & (there["driver_id"] != home["driver_id"])).sum()
    cars = (there["role"] == "driver").sum()
    show("roster: a week for 300 staff in Liechtenstein", made, f"{cars} cars")
    if late or stranded or round(100 * there["payment"].sum()):
        sys.exit(f"  {late} are late, {stranded} stranded, and {there['payment'].sum()} left over")


def main() -> None:
    need("osmium")
    with tempfile.TemporaryDirectory() as scratch:
        region(Path(scratch))
        roster(Path(scratch))
        beside_osmnx(Path(scratch))
