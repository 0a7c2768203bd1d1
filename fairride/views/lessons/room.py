"""The lessons' screen and keyboard: a page at a time, and never waiting on a pipe."""

import os
import select
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.rule import Rule

from fairride.views.terminal import plain, say

_PIPE_PATIENCE_S = 0.3
_MOST_PIPED_ANSWERS = 50


class Dismissed(Exception):
    """The student has pressed q."""


class Room:
    """Pages wait for a key. Without a keyboard, or with ``auto``, they go on by themselves."""

    def __init__(self, out: Console, *, auto: bool, pace: float) -> None:
        self.out, self.title = out, ""
        self._auto, self._pace = auto, pace
        self._keyboard = not auto and sys.stdin is not None and sys.stdin.isatty()
        self._shown = False
        self._piped: list[str] | None = None

    def page(self, *parts: RenderableType, wait: bool = True) -> None:
        """Replace the page that is showing, once it has been read."""
        if wait and self._shown:
            self._wait()
        if self.out.is_terminal:
            self.out.clear()
        self.out.print(Rule(plain(self.title, "bold cyan"), align="left", style="dim"))
        for part in parts:
            self.out.print(
                Padding(part, (0, 1, 1, 1), expand=False), width=min(self.out.width, 100)
            )
        self._shown = True

    def ask(self, question: str) -> str | None:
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
        with _single_keys():
            self.out.print(" Press a key to go on, or q to stop. ", style="dim", end="")
            key = _read_key()
        self.out.print()
        if key[:1].lower() in (b"q", b"", b"\x04"):
            raise Dismissed


@contextmanager
def _single_keys() -> Iterator[None]:
    """Take keys as they are pressed. Ctrl-C still interrupts, and the terminal is put back."""
    if sys.platform == "win32":
        yield
        return
    import termios
    import tty

    before = termios.tcgetattr(sys.stdin)
    try:
        tty.setcbreak(sys.stdin, termios.TCSANOW)
        yield
    finally:
        termios.tcsetattr(sys.stdin, termios.TCSADRAIN, before)


def _read_key() -> bytes:
    if sys.platform == "win32":
        import msvcrt

        if (key := msvcrt.getch()) == b"\x03":
            raise KeyboardInterrupt
        return key
    return os.read(sys.stdin.fileno(), 8)  # An arrow key or a clicker sends several bytes.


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
