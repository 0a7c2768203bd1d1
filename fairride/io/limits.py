"""The largest inputs accepted, checked before the memory for them is taken."""

from pathlib import Path

from fairride.errors import InputError

MAX_FILE_BYTES = 250_000_000
MAX_ZONES = 4_000
MAX_LINKS = 500_000
MAX_ZONES_TIMES_NODES = 500_000_000
MAX_AGENTS = 3_000_000
MAX_TRIPS = 10**12
MAX_LINK_KM = 10**6


def _refuse(what: str, size: float, limit: int, memory: float, file: Path | None = None) -> None:
    if size > limit:
        raise InputError(
            f"{size:,.0f} {what}, and the limit is {limit:,}: this would need about "
            f"{memory / 1e9:,.1f} GB of memory",
            file,
        )


def check_file(file: Path, size: int) -> None:
    _refuse("bytes to read", size, MAX_FILE_BYTES, 30 * size, file)


def check_links(links: int, file: Path | None = None) -> None:
    _refuse("links", links, MAX_LINKS, 4_000 * links, file)


def check_zones(zones: int, nodes: int, file: Path | None = None) -> None:
    """Zones cost a few dozen zone-by-zone arrays and a shortest-path tree each."""
    memory = 400 * zones**2 + 4 * zones * nodes
    _refuse("zones", zones, MAX_ZONES, memory, file)
    _refuse("zones times nodes", zones * nodes, MAX_ZONES_TIMES_NODES, memory, file)


def check_agents(agents: float, file: Path | None = None) -> None:
    _refuse("participants a day", agents, MAX_AGENTS, 3_000 * agents, file)
