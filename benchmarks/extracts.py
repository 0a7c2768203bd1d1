"""Maps and sign-up sheets for the benchmarks."""

import os
from pathlib import Path

import numpy as np

from benchmarks.measure import ROOT, Skipped

WORKPLACE = "47.1745, 9.5120"
"""In Schaan, Liechtenstein."""

_GRID = 472
_STEPS = 5
_BLOCK_DEGREES = 0.002


def liechtenstein() -> Path:
    file = ROOT / os.environ.get("FAIRRIDE_DATA", "../shared/data") / "osm/liechtenstein.osm.pbf"
    if not file.is_file():
        raise Skipped(f"{file.name} is absent; FAIRRIDE_DATA names the folder that holds osm/")
    return file


def homes_in(extract: Path, count: int) -> np.ndarray:
    """Latitudes and longitudes a few metres from random points of residential streets."""
    import osmium

    streets = osmium.filter.TagFilter(("highway", "residential"))
    ways = osmium.FileProcessor(extract).with_locations().with_filter(streets)
    points = [(n.lat, n.lon) for w in ways if w.is_way() for n in w.nodes if n.location.valid()]
    rng = np.random.default_rng(1)
    return rng.choice(points, count) + rng.normal(0, 1e-4, (count, 2))


def write_staff(file: Path, homes: np.ndarray) -> Path:
    """Mixed roles, up to three seats, arrivals from 7:30 to 9:00 and returns 8 to 9 hours on."""
    rng = np.random.default_rng(2)
    rows = ["Name,Role,Home latitude,Home longitude,Arrive by,Return time,Seats"]
    for number, (latitude, longitude) in enumerate(homes, 1):
        role = rng.choice(["driver", "passenger", "either"])
        arrives = 450 + 15 * rng.integers(7)
        leaves = arrives + 480 + 15 * rng.integers(5)
        times = ",".join(f"{minute // 60}:{minute % 60:02d}" for minute in (arrives, leaves))
        seats = "" if role == "passenger" else rng.integers(1, 4)
        rows.append(f"Staff {number},{role},{latitude:.5f},{longitude:.5f},{times},{seats}")
    file.write_text("\n".join(rows) + "\n", encoding="utf-8")
    return file


def write_region(file: Path) -> int:
    """A grid of streets from 47° N, 8° E, a way for each side of a block. Returns its nodes."""
    import osmium
    from osmium.osm.mutable import Node, Way

    side = (_GRID - 1) * _STEPS + 1
    degrees = _BLOCK_DEGREES / _STEPS
    nodes = ways = 0
    with osmium.SimpleWriter(file) as writer:
        for row in range(side):
            for column in range(0, side, _STEPS if row % _STEPS else 1):
                place = 8 + column * degrees, 47 + row * degrees
                writer.add_node(Node(id=row * side + column + 1, location=place))
                nodes += 1
        for street in range(0, side, _STEPS):
            tags = {"highway": "residential" if street % (10 * _STEPS) else "secondary"}
            for start in range(0, side - 1, _STEPS):
                along = range(start, start + _STEPS + 1)
                for ids in ([street * side + k for k in along], [k * side + street for k in along]):
                    ways += 1
                    writer.add_way(Way(id=ways, nodes=[node + 1 for node in ids], tags=tags))
    return nodes
