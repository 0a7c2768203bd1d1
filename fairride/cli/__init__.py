"""The command line: arguments only. Commands import what they need late, to keep --help quick."""

from fairride.cli.app import main

__all__ = ["main"]
