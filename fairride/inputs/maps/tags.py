"""What the tags of an OpenStreetMap way mean for a car."""

import re
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from fairride.inputs.readers.uses import Uses
from fairride.parsing.units import KM_PER
from fairride.scenario.schema import NetworkSection


class RoadClass(NamedTuple):
    """What holds for a kind of road where its own tags do not say."""

    speed_kmh: float
    lanes: int
    """In each direction."""
    lane_capacity: float
    """Cars an hour."""


ROAD_CLASSES = {
    "motorway": RoadClass(110, 2, 2000),
    "motorway_link": RoadClass(60, 1, 1500),
    "trunk": RoadClass(80, 1, 1800),
    "trunk_link": RoadClass(50, 1, 1400),
    "primary": RoadClass(60, 1, 1400),
    "primary_link": RoadClass(40, 1, 1200),
    "secondary": RoadClass(50, 1, 1200),
    "secondary_link": RoadClass(40, 1, 1000),
    "tertiary": RoadClass(40, 1, 1000),
    "tertiary_link": RoadClass(30, 1, 900),
    "unclassified": RoadClass(30, 1, 800),
    "residential": RoadClass(30, 1, 600),
    "service": RoadClass(15, 1, 600),
    "living_street": RoadClass(10, 1, 300),
}
OTHER_ROAD = RoadClass(15, 1, 300)

_NEVER = "construction proposed planned abandoned razed disused platform steps elevator corridor"
_YARDS = ("parking_aisle", "drive-through", "emergency_access")
_SOLID_BARRIERS = (
    "bollard block cycle_barrier motorcycle_barrier stile kissing_gate turnstile "
    "full-height_turnstile jersey_barrier bus_trap debris log"
)
_ONE_WAY = {"yes": (True, False), "true": (True, False), "1": (True, False)}
_ONE_WAY |= {"-1": (False, True), "reverse": (False, True), "reversible": (False, False)}
_NAMED_SPEEDS = {"walk": 7.0, "living_street": 10.0, "urban": 50.0}
_SPEED = re.compile(r"(?:[a-z-]*:?zone:?|[a-z]{2}:)?(\d+(?:[.,]\d+)?)\s*(mph|km/?h|kph)?")


class Direction(NamedTuple):
    speed_kmh: float
    capacity: float
    """Cars an hour, in all lanes."""
    carpool_share: float = 0.0


class Road(NamedTuple):
    """A way that cars may take, along the order of its nodes or against it."""

    name: str
    forward: Direction | None
    backward: Direction | None
    has_maxspeed: bool
    may_stop: bool
    """False on motorways and in tunnels."""


class Rules:
    """Reads tags by a scenario's options."""

    def __init__(self, options: NetworkSection, carpools: bool = False) -> None:
        """Without ``carpools``, the ``hov`` tags are not read."""
        self._uses, self._options, self._carpools = Uses(options), options, carpools

    def road(self, tags: Mapping[str, str]) -> Road | None:
        """A way with a ``highway`` tag, or None if it is closed to cars."""
        kind = tags["highway"]
        is_yard = tags.get("service") in _YARDS and tags["service"] not in self._options.car_uses
        if is_yard or kind in _NEVER.split() or tags.get("area") == "yes":
            return None
        forward, backward = _directions(tags)
        for_carpools = self._carpools and self._is_for_carpools(tags)
        if not (for_carpools or self._uses.is_highway_open(tags)) or not (forward or backward):
            return None
        is_motorway = kind.startswith("motorway") or tags.get("motorroad") == "yes"
        return Road(
            name=" ".join(tags.get("name", tags.get("ref", "")).split()),
            forward=self._direction(tags, "forward", backward) if forward else None,
            backward=self._direction(tags, "backward", forward) if backward else None,
            has_maxspeed=any(_limit_kmh(tags, side) for side in ("forward", "backward")),
            may_stop=not (is_motorway or for_carpools) and tags.get("tunnel") != "yes",
        )

    def blocks(self, tags: Mapping[str, str]) -> bool:
        """Whether a node with a ``barrier`` tag stops cars. A gate does only if its tags say so."""
        if not self._uses.is_highway_open({**tags, "highway": "road"}):
            return True
        # Where a footway would be open to cars, the tags let them through in so many words.
        lets_through = self._uses.is_highway_open({**tags, "highway": "footway"})
        return tags["barrier"] in _SOLID_BARRIERS.split() and not lets_through

    def _direction(self, tags: Mapping[str, str], side: str, two_way: bool) -> Direction:
        usual = ROAD_CLASSES.get(tags["highway"], OTHER_ROAD)
        shared = _count(tags.get("lanes", "")) / (2 if two_way else 1)
        lanes = _count(tags.get(f"lanes:{side}", "")) or shared or usual.lanes
        speed = _limit_kmh(tags, side) or usual.speed_kmh
        share = self._carpool_share(tags, side, two_way) if self._carpools else 0.0
        speed *= self._options.speed_factor
        return Direction(speed, max(lanes, 1) * usual.lane_capacity, share)

    def _is_for_carpools(self, tags: Mapping[str, str]) -> bool:
        """Whether the whole way is a road that they may take, and other cars may not."""
        hov, is_open = tags.get("hov"), self._uses.is_highway_open
        theirs = hov in ("designated", "only") or (hov == "yes" and not is_open(tags))
        return theirs and is_open({"highway": tags["highway"]})

    def _carpool_share(self, tags: Mapping[str, str], side: str, two_way: bool) -> float:
        lanes = tags.get(f"hov:lanes:{side}") or ("" if two_way else tags.get("hov:lanes", ""))
        if not lanes:
            return float(self._is_for_carpools(tags))
        return [lane.strip() for lane in lanes.split("|")].count("designated") / (
            lanes.count("|") + 1
        )


def _directions(tags: Mapping[str, str]) -> tuple[bool, bool]:
    for key in ("oneway:motorcar", "oneway:motor_vehicle", "oneway"):
        if key in tags:
            return _ONE_WAY.get(tags[key], (True, True))
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    return True, not implied


def _limit_kmh(tags: Mapping[str, str], side: str) -> float:
    """The lowest limit that is stated, or 0. ``none`` and ``signals`` state none."""
    return _lowest_kmh(tags.get(f"maxspeed:{side}") or tags.get("maxspeed", ""))


@cache
def _lowest_kmh(stated: str) -> float:
    limits = []
    for part in re.split(r"\s*[;|]\s*", stated.lower().strip()):
        if found := _SPEED.fullmatch(part):
            km = KM_PER["mi"] if found[2] == "mph" else 1.0
            limits.append(float(found[1].replace(",", ".")) * km)
        else:
            limits.append(_NAMED_SPEEDS.get(part.rpartition(":")[2], 0.0))
    return min(filter(None, limits), default=0.0)


def _count(text: str) -> int:
    return int(text) if re.fullmatch(r"[0-9]{1,2}", text) else 0
