"""The TNTP formats of the Transportation Networks for Research collection."""

import math
import re
from collections import Counter
from pathlib import Path

import numpy as np

from fairride.errors import InputError
from fairride.io import limits
from fairride.io.readers.roads import Links, RoadFile
from fairride.io.readers.text import Reading, read_text
from fairride.io.readers.trip_list import TripList
from fairride.io.scenario import NetworkSection

_FIELDS = ("init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power")
_TOLL = 8
_TAG = re.compile(r"<([^<>]*)>(.*)")
_ORIGIN = re.compile(r"(?i)origin\s*([^\s:;]+)")
_CELL = re.compile(r"\s*([^\s:;]+)\s*:\s*([^\s:;]+)[\s;]*")
_NUMBER = re.compile(r"(?i)[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.ASCII)


class _File:
    """A TNTP file's tags, and its lines without comments."""

    def __init__(self, path: Path, reading: Reading) -> None:
        self.path = path
        self.tags: dict[str, tuple[int, str]] = {}
        self.body: list[tuple[int, str]] = []
        self.header = ""
        for number, line in enumerate(read_text(path, reading).split("\n"), 1):
            content, _, comment = line.partition("~")
            if tag := _TAG.match(content.strip()):
                self.tags[" ".join(tag[1].upper().split())] = number, tag[2].strip()
            elif content.replace(";", "").strip():
                self.body.append((number, content))
            elif not self.body and "capacity" in comment.lower():
                self.header = comment

    def stated(self, tag: str) -> float | None:
        if tag not in self.tags:
            return None
        line, text = self.tags[tag]
        return self.amount(text, f"<{tag}>", line)

    def amount(self, text: str, name: str, line: int) -> float:
        value = float(text) if _NUMBER.fullmatch(text) else math.nan
        if not 0 <= value < math.inf:
            cause = "negative" if value < 0 else "not a finite number"
            raise InputError(f"{name} is {text!r}, which is {cause}", self.path, line)
        return value

    def node(self, text: str, line: int) -> str:
        """A node's label: 7, 07 and 7.000 are one node."""
        whole = re.fullmatch(r"0*([0-9]{1,30})(\.0*)?", text)
        if whole is None:
            raise InputError(f"the node {text!r} is not a whole number", self.path, line)
        return whole[1]


def is_tntp(file: Path, reading: Reading) -> bool:
    """Whether a file is TNTP: by its ending, or for .txt and .dat by its tags."""
    if file.suffix.lower() not in (".txt", ".dat"):
        return file.suffix.lower() == ".tntp"
    text = read_text(file, Reading(reading.encoding))
    return bool(re.search(r"(?im)^\s*<(NUMBER OF|END OF)", text))


def read_tntp_network(path: Path, options: NetworkSection, reading: Reading) -> RoadFile:
    """Read a ``_net`` file. Links that cannot be read are listed in the result's faults."""
    file = _File(path, reading)
    limits.check_links(len(file.body), path)
    rows = [(line, text, text.replace(";", " ").split()) for line, text in file.body]
    usual = Counter(len(words) for *_, words in rows).most_common(1)[0][0] if rows else 0
    wanted = dict(enumerate(_FIELDS))
    if options.toll_weight:
        names = [name for name in file.header.lower().split("\t") if name.strip()]
        if usual <= _TOLL or (len(names) > _TOLL and "toll" not in names[_TOLL]):
            raise InputError("network.toll_weight is set, but column 9 is not a toll", path)
        wanted[_TOLL] = "toll"
    faults: dict[str, list[int]] = {}
    lines, tails, heads, numbers = [], [], [], []
    for line, text, words in rows:
        if cause := _row_fault(text, words, wanted, usual):
            faults.setdefault(cause, []).append(line)
            continue
        lines.append(line)
        tails.append(file.node(words[0], line))
        heads.append(file.node(words[1], line))
        numbers.append([*map(float, words[2:7]), float(words[_TOLL]) if _TOLL in wanted else 0.0])
    stated = file.stated("NUMBER OF LINKS")
    if stated is not None and stated != len(rows) and not faults:
        cause = f"<NUMBER OF LINKS> is {stated:,.0f}, but the file holds {len(rows):,}"
        raise InputError(cause, path, file.tags["NUMBER OF LINKS"][0])
    capacity, length, time, b, power, toll = np.array(numbers).reshape(-1, 6).T
    links = Links(np.array(lines, np.int64), tails, heads, length, time, capacity, b, power, toll)
    first_through = file.stated("FIRST THRU NODE") or 1
    zones = min(int(file.stated("NUMBER OF ZONES") or 0), limits.MAX_ZONES)
    return RoadFile(
        path,
        links,
        options.length_unit or "km",
        options.time_unit or "min",
        no_through={node for node in {*tails, *heads} if 0 < int(node) < first_through},
        listed_nodes=set(map(str, range(1, zones + 1))),
        faults=faults,
    )


def _row_fault(text: str, words: list[str], wanted: dict[int, str], usual: int) -> str | None:
    if len(words) != usual or len(words) <= max(wanted):
        # Splitting on white space would shift every later column, so only tabs can tell.
        cells = [cell.strip() for cell in text.replace(";", " ").strip().split("\t")]
        for place, name in wanted.items():
            if cells[place : place + 1] == [""]:
                return f"{name} is empty"
        if len(words) <= max(wanted):
            return f"missing column {wanted.get(len(words), 'toll')}"
        if len(cells) != usual or cells[: max(wanted) + 1] != words[: max(wanted) + 1]:
            return f"the row has {len(words)} fields where most have {usual}"
    for place, name in wanted.items():
        if not _NUMBER.fullmatch(words[place]):
            return f"{name} is not a number"
    return None


def read_tntp_nodes(path: Path, reading: Reading) -> dict[str, tuple[float, float]]:
    """Read a ``_node`` file, with or without its header."""
    file, places = _File(path, reading), {}
    for place, (line, text) in enumerate(file.body):
        words = text.replace(";", " ").split()
        if place == 0 and not _NUMBER.fullmatch(words[0]):
            continue
        if len(words) < 3 or not all(map(_NUMBER.fullmatch, words[:3])):
            raise InputError("expected a node, its x and its y", path, line)
        places[file.node(words[0], line)] = float(words[1]), float(words[2])
    return places


def read_tntp_trips(path: Path, reading: Reading) -> TripList:
    """Read a ``_trips`` file."""
    file = _File(path, reading)
    origin, labels = None, dict[str, str]()
    lines, origins, destinations, trips = [], [], [], []
    for line, raw in file.body:
        text, at = raw.strip("; \t"), 0
        if opening := _ORIGIN.match(text):
            origin, at = file.node(opening[1], line), opening.end()
        while at < len(text):
            cell = _CELL.match(text, at)
            if cell is None or origin is None:
                expected = "'destination : trips;'" if origin else "'Origin' and a zone"
                raise InputError(f"expected {expected}, not {text[at:][:40]!r}", path, line)
            zone, amount = cell.groups()
            if zone not in labels:
                labels[zone] = file.node(zone, line)
            at = cell.end()
            lines.append(line)
            origins.append(origin)
            destinations.append(labels[zone])
            trips.append(file.amount(amount, "the number of trips", line))
    if origin is None:
        raise InputError("no 'Origin' line: not a TNTP trip file", path)
    total, stated = sum(trips), file.stated("TOTAL OD FLOW")
    if stated is not None and abs(total - stated) > max(0.5, 1e-5 * stated):
        cause = f"<TOTAL OD FLOW> is {stated:,.1f}, but the trips add up to {total:,.1f}"
        if abs(total - stated) > 0.01 * stated:
            cause += "; if the file is whole, correct or delete the tag"
            raise InputError(cause, path, file.tags["TOTAL OD FLOW"][0])
        reading.warn(path, cause)
    return TripList(path, lines, origins, destinations, np.array(trips))
