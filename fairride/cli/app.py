"""The program's entry point: its commands and its exit statuses."""

import io
import sys
from typing import Annotated

from typer import Context, Exit, Option, Typer

from fairride.cli import ctrl_c, inputs, periods, roster, runs, studies
from fairride.collector import collect_rarely
from fairride.errors import FairrideError
from fairride.version import __version__
from fairride.views.fallback import IN_ASCII

BAD_INPUT, INTERRUPTED = 2, 130

app = Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    *(runs.run, runs.resume, runs.audit, runs.report, runs.export),
    roster.roster,
    *(periods.solve, periods.assign, periods.compare),
    *(studies.sweep, studies.reproduce, studies.teach),
    *(inputs.scenarios, inputs.check, inputs.init),
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def root(
    context: Context,
    version: Annotated[bool, Option("--version", help="Print the version.")] = False,
) -> None:
    """Simulate stable, fairly priced ride-sharing on congested roads.

    With no command, runs the scenario town.
    """
    if version:
        print(f"fairride {__version__}")
        raise Exit
    if context.invoked_subcommand is None:
        runs.run()


def main() -> None:
    """Run a command. Exits 0 when done, 1 on a failed audit, 2 on bad input, 130 on Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=IN_ASCII)
    ctrl_c.watch()
    collect_rarely()
    try:
        app(prog_name="fairride")
    except BaseException as error:
        if ctrl_c.pressed.is_set():
            sys.exit(INTERRUPTED)
        if not isinstance(error, FairrideError | OSError | MemoryError):
            raise
        from fairride.views.terminal import console, say

        say(console(stderr=True), f"error: {_describe(error)}", "red")
        sys.exit(BAD_INPUT)


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return "out of memory" if isinstance(error, MemoryError) else str(error)
