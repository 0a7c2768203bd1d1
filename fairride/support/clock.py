"""The SimPy clock, with alarms that travelers share."""

from collections.abc import Generator, Iterator
from math import ceil
from typing import Any

import numpy as np
import simpy
from simpy.core import SimTime
from simpy.events import NORMAL, EventPriority

from fairride.support.arrays import Floats

Process = Generator[simpy.Event, Any, None]

_TICKS = 20


class Clock(simpy.Environment):
    """Minutes after midnight.

    A timeout each for a quarter of a million travelers makes SimPy's queue the slowest part of a
    day. So all who wait for the same second share one event, and keep their exact time themselves.
    And what is due at once, such as a process's start and end, does not queue.
    """

    def __init__(self, start_min: float) -> None:
        super().__init__(start_min)
        self._alarms: dict[int, simpy.Event] = {}

    def schedule(
        self, event: simpy.Event, priority: EventPriority = NORMAL, delay: SimTime = 0
    ) -> None:
        """A failure queues too, so that ``run`` raises it."""
        if delay or not event.ok:
            super().schedule(event, priority, delay)
            return
        waiting, event.callbacks = event.callbacks, None  # type: ignore[assignment]
        for resume in waiting:
            resume(event)

    def at(self, minute: float) -> simpy.Event:
        """The event of the first whole second at or after this time."""
        return self._alarm(ceil(minute * 60))

    def at_each(self, minutes: Floats) -> list[simpy.Event]:
        """``at`` for many times."""
        seconds, place = np.unique(np.ceil(minutes * 60).astype(np.int64), return_inverse=True)
        alarms = np.fromiter(map(self._alarm, seconds.tolist()), object, len(seconds))
        return list(alarms[place].tolist())

    def postpone(self, event: simpy.Event, minutes: Floats) -> None:
        """Let those who wait for an event sleep on, each until their own time."""
        for resume, alarm in zip(event.callbacks, self.at_each(minutes), strict=True):
            if alarm.callbacks is None:
                resume(alarm)
            else:
                alarm.callbacks.append(resume)
        event.callbacks.clear()

    def _alarm(self, second: int) -> simpy.Event:
        alarm = self._alarms.get(second)
        if alarm is None:
            alarm = self._alarms[second] = simpy.Timeout(self, max(second / 60 - self.now, 0.0))
        return alarm

    def ticks(self, until: float) -> Iterator[simpy.Event]:
        """Evenly spaced events up to a time, for a process that reports progress after each."""
        for time in np.linspace(self.now, until, _TICKS + 1)[1:].tolist():
            yield self.timeout(time - self.now)
