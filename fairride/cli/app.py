"""The program's entry point: its commands and its exit statuses."""

import sys

from typer import Typer

from fairride.errors import FairrideError

app = Typer(add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def root() -> None:
    """Simulate stable, fairly priced ride-sharing on congested roads."""


def main() -> None:
    try:
        app(prog_name="fairride")
    except FairrideError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
