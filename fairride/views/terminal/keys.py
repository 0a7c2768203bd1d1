"""Reading single keys from the terminal, without waiting for Enter."""

import os
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager

BACK = b"\x1b[D", b"\x1bOD", b"\x1b[A", b"\x1bOA", b"\x1b[5~", b"\x7f", b"\x08"
"""The arrows to the left and up, Page Up, and Backspace."""
_ON_WINDOWS = {b"K": BACK[0], b"H": BACK[0], b"I": BACK[0]}


def has_keyboard() -> bool:
    """Whether keys can be read. A job in the background would be stopped for trying."""
    if sys.stdin is None or not sys.stdin.isatty():
        return False
    try:
        return sys.platform == "win32" or os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:
        return False


@contextmanager
def single_keys() -> Iterator[None]:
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


def key_is_waiting() -> bool:
    if sys.platform == "win32":
        import msvcrt

        return msvcrt.kbhit()
    return has_keyboard() and bool(select.select([sys.stdin], [], [], 0)[0])


def read_key() -> bytes:
    if sys.platform == "win32":
        import msvcrt

        if (key := msvcrt.getch()) == b"\x03":
            raise KeyboardInterrupt
        return _ON_WINDOWS.get(msvcrt.getch(), b" ") if key in (b"\0", b"\xe0") else key
    return os.read(sys.stdin.fileno(), 8)  # An arrow key or a clicker sends several bytes.
