"""The lessons' screen and keyboard: a page at a time, and never waiting on a pipe."""

import os
import re
import select
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.rule import Rule

from fairride.parsing.numbers import parse_number
from fairride.views.terminal.keys import BACK, read_key, single_keys
from fairride.views.terminal.printing import plain, say

_PIPE_PATIENCE_S = 0.3
_MOST_PIPED_ANSWERS = 50

Answer = TypeVar("Answer")


class Dismissed(Exception):
    """The student has pressed q."""


class Room:
    """Pages wait for a key. Without a keyboard, or with ``auto``, they go on by themselves."""

    def __init__(self, out: Console, *, auto: bool, pace: float) -> None:
        self.out, self.title = out, ""
        self._auto, self._pace = auto, pace
        self._keyboard = not auto and sys.stdin is not None and sys.stdin.isatty()
        self._unread = False
        self._pages: list[tuple[str, Sequence[RenderableType]]] = []
        self._piped: list[str] | None = None

    def page(self, *parts: RenderableType) -> None:
        """Replace the page that is showing, once it has been read."""
        if self._unread:
            self._wait()
        self._pages.append((self.title, parts))
        self._show(*self._pages[-1])

    def _show(self, title: str, parts: Sequence[RenderableType]) -> None:
        if self.out.is_terminal:
            self.out.clear()
        self.out.print(Rule(plain(title, "bold cyan"), align="left", style="dim"))
        for part in parts:
            self.out.print(
                Padding(part, (0, 1, 1, 1), expand=False), width=min(self.out.width, 120)
            )
        self._unread = True

    def trials(
        self,
        question: str,
        read: Callable[[str], Answer | None],
        hint: str,
        examples: Sequence[str],
    ) -> Iterator[Answer]:
        """The student's answers, up to an empty line. Where nobody types any, the examples."""
        tried = False
        while (line := self._ask(f"{question} (Enter to finish):")) is not None:
            if line.strip().lower() == "q":
                raise Dismissed
            if not line.strip():
                self._unread = False
                return
            if (answer := read(line)) is None:
                say(self.out, f" {hint}", "yellow")
            else:
                self._unread, tried = False, True
                yield answer
        if not tried:
            yield from (answer for answer in map(read, examples) if answer is not None)

    def _ask(self, question: str) -> str | None:
        """A typed or piped line, or None when there are no more."""
        if self._keyboard:
            try:
                return input(f" {question} ")
            except EOFError:
                return None
        if self._piped is None:
            self._piped = [] if self._auto else _piped_lines()
        if not self._piped:
            return None
        say(self.out, f" {question} {self._piped[0]}")
        return self._piped.pop(0)

    def _wait(self) -> None:
        if not self._keyboard:
            time.sleep(self._pace if self.out.is_terminal else 0)
            return
        shown = len(self._pages) - 1
        with single_keys():
            while shown < len(self._pages):
                back = "the left arrow to go back, " * bool(shown)
                self.out.print(f" Press a key to go on, {back}or q to stop. ", style="dim", end="")
                key = read_key()
                self.out.print()
                if key[:1].lower() in (b"q", b"", b"\x04"):
                    raise Dismissed
                shown = max(shown - 1, 0) if key in BACK else shown + 1
                if shown < len(self._pages):
                    self._show(*self._pages[shown])


def read_numbers(line: str, expected: int) -> list[float]:
    """The numbers in a line, or none if it holds anything else. Between digits a comma is a decimal
    mark, unless several numbers are expected and nothing else parts them."""
    words = re.split(r"[,;]?\s+|;", line.strip())
    if len(words) < expected:
        words = line.strip().split(",")
    numbers = [parse_number(word.replace(",", ".")) for word in words]
    sound = [number for number in numbers if number is not None and abs(number) < 1e12]
    return sound if len(sound) == len(numbers) else []


def _piped_lines() -> list[str]:
    """What a pipe or a file holds by now. One that stays open and silent holds nothing."""
    try:
        if not select.select([sys.stdin], [], [], _PIPE_PATIENCE_S)[0]:
            return []
        return (
            os.read(sys.stdin.fileno(), 4096)
            .decode(errors="replace")
            .splitlines()[:_MOST_PIPED_ANSWERS]
        )
    except (OSError, ValueError, TypeError):  # There is no standard input that can be polled.
        return []
