"""The engine ``agents``: each member is a ``Traveler`` with a SimPy process of their own."""

import traceback
from collections.abc import Iterable
from typing import Any

import numpy as np
import simpy

from fairride.platform.markets.notice_board import NoticeBoard, Notices, Offer
from fairride.platform.markets.prebooked import Issue
from fairride.sim.desk import Desk
from fairride.sim.memories import Memories
from fairride.sim.outcome import Outcome
from fairride.sim.traveler import Traveler
from fairride.support.arrays import Ints
from fairride.support.clock import Process
from fairride.support.errors import InputError
from fairride.support.registry import Registry, in_words

_DECISIONS = "book", "answer", "shows_up", "learn", "takes", "look", "ask", "concede"


def _check_class(found: Any) -> None:
    if not (isinstance(found, type) and issubclass(found, Traveler)):
        raise TypeError(f"{found!r} does not extend it")


AGENTS: Registry[type[Traveler]] = Registry(
    "travelers.agent",
    "traveler",
    "a subclass of fairride.Traveler",
    {"default": Traveler},
    check=_check_class,
    form="module:Class",
)


class Agents:
    """Starts the travelers' processes, and waits for them where the period has to."""

    def __init__(
        self, desk: Desk, kind: type[Traveler], who: Iterable[int], memories: Memories
    ) -> None:
        self.desk, self._memories = desk, memories
        self._handing_out: list[simpy.Process] = []
        self._travelers: dict[int, Traveler] = {}
        ids = desk.today.people.signups.ids
        for number in who:
            self._travelers[number] = kind(desk, number, memories.of(ids[number]))
        desk.env.process(self._start())

    def _start(self) -> Process:
        env = self.desk.env
        for turn, traveler in enumerate(self._travelers.values(), 1):
            if not hasattr(life := traveler.live(), "throw"):
                raise InputError(f"live() must yield SimPy events, but it returned {life!r}")
            traveler.process = env.process(life)
            if turn % 256 == 0:  # Letting these start keeps the clock's queue short.
                yield env.timeout(0)

    def receive(self, issue: Issue) -> None:
        self._handing_out.append(self.desk.env.process(self.desk.hand_out(issue)))

    def open_board(self, notices: Notices, order: Ints) -> None:
        """Wake those who wait for their turn at the notice board, one after the other."""

        def takes(other: int, offer: Offer) -> bool:
            traveler = self._travelers[other]
            if not isinstance(answer := traveler.takes(offer), bool | np.bool_):
                raise InputError(f"takes() must return True or False, not {answer!r}")
            return bool(answer)

        waiting = self.desk.awaiting_turn
        for me in (me for me in order.tolist() if me in waiting):
            waiting.pop(me).succeed(NoticeBoard(notices, me, takes))

    def set_out(self, deadline: simpy.Event) -> Process:
        """Wait until all who hold a ticket have set out or ended their process."""
        desk = self.desk
        yield desk.env.all_of(self._handing_out)
        for number in list(desk.holding):
            process = self._travelers[number].process
            while number in desk.holding and process.is_alive and not deadline.processed:
                yield desk.env.any_of([desk.setting_out, process, deadline])

    def drive(self, outcome: Outcome) -> None:
        self.desk.env.process(self.desk.drive(outcome))

    def finish(self, deadline: simpy.Event) -> Process:
        """Wait until every process has ended, and keep what the travelers remember."""
        for traveler in self._travelers.values():
            if traveler.process.is_alive and not deadline.processed:
                yield traveler.process | deadline
        for traveler in self._travelers.values():
            self._memories.keep(traveler.id, traveler.memory, self.desk.today.day)


def blamed(error: Exception, kind: type[Traveler], day: int) -> InputError | None:
    """Return an error that names the method, the traveler and the day, if a traveler raised it."""
    # SimPy raises a copy of what a process raised, with the original as its cause.
    while type(error.__cause__) is type(error) and isinstance(error.__cause__, Exception):
        error = error.__cause__
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    named = {getattr(getattr(kind, name), "__code__", None): name for name in _DECISIONS}
    acting = [
        (named.get(frame.f_code, frame.f_code.co_name), found)
        for frame in frames
        for name in ("self", "traveler")
        if isinstance(found := frame.f_locals.get(name), kind)
    ]
    methods = [name for name, _ in acting if hasattr(kind, name)]
    methods += [named[frame.f_code] for frame in frames if frame.f_code in named]
    words = in_words(error, kind)
    decisions = [name for name in _DECISIONS if name in methods or words.startswith(f"{name}()")]
    if not acting:
        own_code = kind is not Traveler and isinstance(error, RuntimeError) and "yield" in words
        return (
            InputError(f"{kind.__name__}.live failed on day {day}: {words}") if own_code else None
        )
    # One traveler's method may have been called from another's process.
    method, who = [*decisions, *methods, "live"][0], getattr(acting[-1][1], "id", "?")
    return InputError(f"{kind.__name__}.{method} failed for traveler {who} on day {day}: {words}")
