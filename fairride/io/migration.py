"""The settings under which a run folder of an earlier format keeps its meaning."""

from copy import deepcopy
from typing import Any

from fairride.io.scenario_loader import Settings


def current_settings(record: dict[str, Any]) -> Settings:
    """The scenario in a run.json, in today's terms. The record is left as it is."""
    settings: Settings = deepcopy(record["scenario"])
    if record["format_version"] == 1:
        _read_as_in_format_1(settings)
    return settings


def _read_as_in_format_1(settings: Settings) -> None:
    """Format 1 holds only the input files, so they must be read as they were then."""
    restored = {"files": {"ignore": ["arrival"]}}
    for name, keys in restored.items():
        if isinstance(section := settings.setdefault(name, {}), dict):
            section.update(keys)
