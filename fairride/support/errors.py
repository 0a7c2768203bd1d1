"""The errors that reach a user as one message."""

from os import PathLike


class FairrideError(Exception):
    """A failure that the command line reports without a traceback."""


class InputError(FairrideError, ValueError):
    """Bad input. The message names the file, the line and the cause, as far as they are known."""

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        if self.file is None:
            return self.cause
        where = f"{self.file}" if self.line is None else f"{self.file}, line {self.line}"
        return f"{where}: {self.cause}"


class SolverError(FairrideError):
    """A solver gave no usable answer."""


class InputWarning(UserWarning):
    """Something was assumed about the inputs, or they look wrong."""
