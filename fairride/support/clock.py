"""What all processes on the SimPy clock share. Its time is in minutes after midnight."""

from collections.abc import Generator, Iterator
from typing import Any

import numpy as np
import simpy

Process = Generator[simpy.Event, Any, None]

_TICKS = 20


def ticks(env: simpy.Environment, until_min: float) -> Iterator[simpy.Event]:
    """Yield evenly spaced timeouts up to a time, for a process that reports its progress."""
    for minute in np.linspace(env.now, until_min, _TICKS + 1)[1:].tolist():
        yield at(env, minute)


def at(env: simpy.Environment, minute: float, value: object = None) -> simpy.Event:
    """Return a timeout that ends at a time of day, or at once if that has passed."""
    return env.timeout(max(minute - env.now, 0.0), value)
