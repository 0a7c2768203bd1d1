"""What the platform tells listeners while it works. ``fairride.sim.events`` has the whole list."""

from dataclasses import dataclass
from typing import Literal

from fairride.platform.clearing import Clearing

Phase = Literal["book", "match", "audit", "drive", "settle"]


@dataclass(frozen=True)
class PhaseStarted:
    phase: Phase
    clock_min: float


@dataclass(frozen=True)
class BookingsCounted:
    clock_min: float
    requests: int
    offers: int
    """Those who may take either role count as offers."""
    cancelled: int
    expected: int


@dataclass(frozen=True)
class SolverProgressed:
    line: str


@dataclass(frozen=True)
class MarketCleared:
    clearing: Clearing


PlatformEvent = PhaseStarted | BookingsCounted | SolverProgressed | MarketCleared
