"""What a simulation tells its listeners: the console, the run folder and the lessons."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from fairride.arrays import Columns
from fairride.platform.clearing import Clearing
from fairride.platform.figures import Figures
from fairride.sim.audit.stability import Tally

Phase = Literal["book", "match", "audit", "drive", "settle"]


@dataclass(frozen=True)
class PeriodStarted:
    day: int
    period: int
    name: str


@dataclass(frozen=True)
class PhaseStarted:
    phase: Phase
    clock_min: float


@dataclass(frozen=True)
class BookingsCounted:
    clock_min: float
    requests: int
    offers: int
    cancelled: int
    expected: int


@dataclass(frozen=True)
class SolverProgressed:
    line: str


@dataclass(frozen=True)
class MarketCleared:
    clearing: Clearing


@dataclass(frozen=True)
class TicketsAudited:
    tally: Tally


@dataclass(frozen=True)
class ArrivalsCounted:
    clock_min: float
    arrived: int
    expected: int


@dataclass(frozen=True)
class TravelerNews:
    """Something that happened to the traveler who is being followed."""

    traveler_id: str
    clock_min: float
    text: str


@dataclass(frozen=True)
class PeriodEnded:
    figures: Figures
    tables: dict[str, Columns]


@dataclass(frozen=True)
class DayEnded:
    day: int
    periods: tuple[PeriodEnded, ...]
    carry: Columns
    """All that the next day needs from this one."""


Event = (
    PeriodStarted
    | PhaseStarted
    | BookingsCounted
    | SolverProgressed
    | MarketCleared
    | TicketsAudited
    | ArrivalsCounted
    | TravelerNews
    | PeriodEnded
    | DayEnded
)
Listener = Callable[[Event], None]
