"""What a simulation is given: roads, periods, and who wants to travel in each."""

from dataclasses import dataclass
from typing import Literal

from fairride.arrays import Bools, Floats, Ints
from fairride.network.roads import Network


@dataclass(frozen=True, eq=False)
class Roster:
    """Named participants, one entry a person. Origin and destination are different zones."""

    ids: tuple[str, ...]
    is_driver: Bools
    origin: Ints
    destination: Ints
    departure_min: Floats
    """Minutes after midnight, or NaN where the booking gave no time."""


@dataclass(frozen=True, eq=False)
class Period:
    """A part of the day with its own demand, market and equilibrium. Times are in minutes."""

    name: str
    start_min: float
    end_min: float
    cutoff_min: float
    """When the book closes, at or before ``start_min``. Negative: on the evening before."""
    trips: Floats
    """Cars from zone to zone, as given: possibly fractional, all with a route, none intrazonal.
    With a roster these are the other traffic; without, participants are drawn from them."""
    roster: Roster | None = None


@dataclass(frozen=True, eq=False)
class World:
    """The inputs of a run, read and checked."""

    network: Network
    periods: tuple[Period, ...]
    participation: float
    split: Literal["binomial", "uniform"]


def clock_text(minutes: float) -> str:
    """Minutes after midnight as ``07:30``. Times on the day before or after wrap round."""
    whole = int(minutes // 1)
    return "{:02d}:{:02d}".format(*divmod(whole if whole == 1440 else whole % 1440, 60))
