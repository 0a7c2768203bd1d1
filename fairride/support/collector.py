"""Keeping Python's cycle collector out of the way."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_rarely() -> None:
    """For processes of our own. Numba's imports make a million objects, and scanning them as they
    come and again at exit would take a quarter of a short command's time."""
    gc.set_threshold(700_000)
    atexit.register(gc.freeze)


@contextmanager
def collector_paused() -> Iterator[None]:
    """While a period plays, the collector would scan every waiting process again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
