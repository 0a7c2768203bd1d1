"""Opening an input file and decoding it: the one place where bytes become text."""

import codecs
import importlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fairride.errors import InputError
from fairride.io import limits

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


@dataclass
class Reading:
    """The user's answers for ambiguous files, and what the readers have to tell in return."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    ignore: tuple[str, ...] = ()
    sheet_found: bool = False
    warnings: list[str] = field(default_factory=list)
    """Signs that the result may not be what the user means."""
    notes: list[str] = field(default_factory=list)
    """Choices that the readers made."""

    def warn(self, file: Path, message: str) -> None:
        self.warnings.append(f"{file.name}: {message}")

    def note(self, file: Path, message: str) -> None:
        self.notes.append(f"{file.name}: {message}")


def check_readable(file: Path) -> None:
    """Raise InputError unless this is an ordinary file within the size limit."""
    if not file.is_file():
        raise InputError("not an ordinary file" if file.exists() else "no such file", file)
    limits.check_file(file, file.stat().st_size)


def read_text(file: Path, reading: Reading) -> str:
    """A file's text, with ``\\n`` for every kind of line end."""
    check_readable(file)
    try:
        data = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file) from None
    text = re.sub(r"\r+\n|\r", "\n", _decode(data, file, reading)).removesuffix("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("holds binary data, not text", file, line)
    return text.replace("\ufeff", "")


def _decode(data: bytes, file: Path, reading: Reading) -> str:
    stated = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    head = data[:200]
    if stated is None and head.count(0) > len(head) / 3:
        stated = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    encoding = stated or "utf-8"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if reading.encoding and not stated:
        encoding = reading.encoding
    elif not stated and data.decode(encoding, "ignore").isascii():
        # No valid UTF-8 beyond ASCII, so this is not a UTF-8 file with a stray byte.
        encoding = "cp1252"
        reading.warn(file, "not UTF-8, so read as Windows-1252; set files.encoding if wrong")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        fix = (
            "save it as UTF-8"
            if stated or reading.encoding
            else "save it as UTF-8, or set files.encoding"
        )
        raise InputError(f"not valid {encoding} text; {fix}", file, line) from None


def optional_module(name: str, extra: str, file: Path | None = None) -> Any:
    """Import a library that comes with an extra, or say how to get it."""
    try:
        return importlib.import_module(name)
    except ImportError:
        cause = f"this needs the extra '{extra}': in the checkout, pip install '.[{extra}]'"
        raise InputError(cause, file) from None


def name_lines(lines: Sequence[int], most: int = 8) -> str:
    """``line 4``, or ``lines 4, 9 and 12 more``."""
    more = f" and {len(lines) - most:,} more" if len(lines) > most else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:most]))}{more}"
