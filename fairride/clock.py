"""The SimPy clock, with alarms that travelers share."""

from collections.abc import Generator, Iterator
from math import ceil
from typing import Any

import numpy as np
import simpy

Process = Generator[simpy.Event, Any, None]

_TICKS = 20


class Clock(simpy.Environment):
    """Minutes after midnight.

    A timeout each for a quarter of a million travelers makes SimPy's queue the slowest part of a
    day. So all who wait for the same second share one event, and keep their exact time themselves.
    """

    def __init__(self, start_min: float) -> None:
        super().__init__(start_min)
        self._alarms: dict[int, simpy.Event] = {}

    def at(self, minute: float) -> simpy.Event:
        """The event of the first whole second at or after this time."""
        second = ceil(minute * 60)
        alarm = self._alarms.get(second)
        if alarm is None:
            alarm = self._alarms[second] = simpy.Timeout(self, max(second / 60 - self.now, 0.0))
        return alarm

    def ticks(self, until: float) -> Iterator[simpy.Event]:
        """Evenly spaced events up to a time, for a process that reports progress after each."""
        for time in np.linspace(self.now, until, _TICKS + 1)[1:].tolist():
            yield self.timeout(time - self.now)
