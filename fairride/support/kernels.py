"""Compiling hot loops with Numba, and spreading them over the cores."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from threading import Thread
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from fairride.support.arrays import Floats, Ints
from fairride.support.errors import InputError
from fairride.support.kernel_cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

# Below this many elementary steps, starting threads costs more than it saves.
_WORTH_THREADS = 300_000
_SLICES = 16


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the machine code on disk."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    keep_on_disk(dispatcher, function)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Part of other kernels, which makes and returns no array. It need not count references to
    those that it is given, which would take most of its time. Python runs it as it is written."""
    options = {"_nrt": False, "forceinline": True, "error_model": "numpy"}
    return cast(Function, register_jitable(**options)(function))


@inner
def span(start: Ints, run: int) -> range:
    """The places of one in a row of runs. They are unsigned, which spares a kernel's inner loop its
    check for negative ones."""
    return range(np.uint64(start[run]), np.uint64(start[run + 1]))


@kernel
def ranked(values: Floats) -> Ints:
    """The places of up to some thousands of values, from the least, and of equals the first first.
    This is Shell's sort, which takes a tenth as long to compile as Numba's own."""
    order, gap = np.arange(len(values)), len(values)
    while gap > 1:
        gap = max(gap * 5 // 13, 1) | 1
        for start in range(gap, len(values)):
            place, moved = start, order[start]
            while place >= gap:
                other = order[place - gap]
                if values[other] < values[moved] or (
                    values[other] == values[moved] and other < moved
                ):
                    break
                order[place], place = other, place - gap
            order[place] = moved
    return order


def thread_count() -> int:
    """``FAIRRIDE_THREADS`` where it is set, else the cores that Numba may use."""
    text = os.environ.get("FAIRRIDE_THREADS", str(numba.config.NUMBA_NUM_THREADS))
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"FAIRRIDE_THREADS must be a whole number of 1 or more, not {text!r}")
    return int(text)


def in_parallel(
    function: Callable[..., Result], items: int, steps_each: int, *args: Any
) -> list[Result]:
    """Call ``function(first, last, *args)`` on slices of ``range(items)``, a thread each, and
    return what the slices return, in order.

    The function must write only to its own items' cells, so that the result is the same for
    any number of threads.
    """
    threads = min(thread_count(), items) if items * steps_each > _WORTH_THREADS else 1
    if threads == 1:
        return [function(0, items, *args)]
    mine, *others = pairwise(items * k // threads for k in range(threads + 1))
    with ThreadPoolExecutor(threads - 1) as pool:
        pending = [pool.submit(function, *part, *args) for part in others]
        return [function(*mine, *args), *(future.result() for future in pending)]


def meanwhile(steps: int, function: Callable[..., Result], *args: Any) -> Callable[[], Result]:
    """Start a call on another thread, if that is worth it. Returns a function for its result."""
    if thread_count() == 1 or steps <= _WORTH_THREADS:
        return partial(function, *args)
    future: Future[Result] = Future()

    def work() -> None:
        try:
            future.set_result(function(*args))
        except BaseException as error:
            future.set_exception(error)

    Thread(target=work, daemon=True).start()  # After Ctrl-C, nobody should wait for it.
    return future.result


@contextmanager
def on_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call ``notify`` once if a kernel has to be compiled inside the block."""

    class Listener(event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                notify()

        def on_end(self, _: object) -> None:
            """Only the start is of interest."""

    with event.install_listener("numba:compile", Listener()):
        yield


def stoppably(
    function: Callable[..., None], items: int, tell: Callable[[int], None], *args: Any
) -> None:
    """Like ``in_parallel``, for items that can take any time. Ctrl-C stops the work.

    The function takes a flag after ``last``, and must return soon once ``stop[0]`` is set. Twice
    a second, ``tell`` hears how many items are done. The slices are the same for any threads.
    """
    stop = np.zeros(1, dtype=np.bool_)
    function(0, 0, stop, *args)  # Any compiling happens in this thread, where Ctrl-C arrives.
    edges = [*range(0, items, max(-(-items // _SLICES), 24)), items]
    with ThreadPoolExecutor(thread_count()) as pool:
        try:
            pending = [pool.submit(function, *part, stop, *args) for part in pairwise(edges)]
            while unfinished := wait(pending, timeout=0.5).not_done:
                tell(edges[len(pending) - len(unfinished)])
            for future in pending:
                future.result()
        finally:
            stop[0] = True
