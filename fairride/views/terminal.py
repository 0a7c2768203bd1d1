"""Printing to the terminal, so that users' text stays text."""

import unicodedata
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_UNPRINTABLE = {"Cc", "Cs", "Zl", "Zp"}


def console(*, stderr: bool = False) -> Console:
    """A console that reads no markup or emoji codes in strings, and honours NO_COLOR."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def plain(text: object, style: str = "") -> Text:
    """Text as typed. Control characters but the line end, which could steer the terminal, are
    spelled out."""
    shown = "".join(
        repr(c)[1:-1] if c != "\n" and unicodedata.category(c) in _UNPRINTABLE else c
        for c in str(text)
    )
    return Text(shown, style=style)


def say(out: Console, text: object = "", style: str = "") -> None:
    """Print one line, unbroken, so that a path or a command in it can be copied."""
    out.print(plain(text, style), soft_wrap=True)


def warn(messages: Iterable[str]) -> None:
    """Print warnings on standard error."""
    for message in messages:
        say(console(stderr=True), f"warning: {message}", "yellow")


def table(headers: Iterable[str], rows: Iterable[Iterable[object]], left: int = 1) -> Table:
    """A light table whose first ``left`` columns are labels and whose others are numbers."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, header in enumerate(headers):
        result.add_column(plain(header), justify="left" if place < left else "right", overflow="fold")
    for row in rows:
        result.add_row(*(cell if isinstance(cell, Text) else plain(cell) for cell in row))
    return result
