"""The schema as text: a commented scenario file, and the reference tables."""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from fairride.platform.ride_rules import RideRules
from fairride.scenario.loader import Settings
from fairride.scenario.schema import SECTIONS, Scenario
from fairride.support.settings import Section

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def scenario_toml(settings: Settings, *, commented: bool = True) -> str:
    """A scenario file for a dumped Scenario. Commented, it explains every key, set or not."""
    lines = list(_keys(Scenario, settings, commented))
    for name, section in SECTIONS.items():
        header = "[[periods]]" if name == "periods" else f"[{name}]"
        tables = settings[name] if name == "periods" else filter(None, [settings.get(name)])
        for table in tables:
            if keys := list(_keys(section, table, commented)):
                lines += ["", *(_comment(section.__doc__) if commented else []), header, *keys]
    if commented and not settings["periods"]:
        example = ["[[periods]]", 'name = "morning"', 'start = "07:00"', 'end = "08:00"']
        lines += ["", *_comment(SECTIONS["periods"].__doc__), *(f"# {line}" for line in example)]
    if commented and not settings["rides"]:
        defaults = _keys(RideRules, RideRules().model_dump(), commented=False)
        lines += ["", *_comment(RideRules.__doc__), "# [rides]", *(f"# {key}" for key in defaults)]
    return "\n".join(lines) + "\n"


def reference_tables() -> str:
    """Every key with its default, its range and its meaning, as Markdown."""
    lines = []
    sections: dict[str, type[Section]] = {"": Scenario, **SECTIONS}
    for name, section in sections.items():
        title = {"": "Top level", "periods": "`[[periods]]`"}.get(name, f"`[{name}]`")
        lines += [f"## {title}", "", *([_one_line(section.__doc__), ""] if name else [])]
        lines += ["| Key | Default | Values | Meaning |", "|---|---|---|---|"]
        for key, field in _fields(section):
            default = "unset" if field.default is None else f"`{_toml(field.default)}`"
            lines.append(
                f"| `{key}` | {default} | {_values(field)} | {_one_line(field.description)} |"
            )
        lines.append("")
    return "\n".join(lines)


def _fields(section: type[Section]) -> list[tuple[str, FieldInfo]]:
    nested = SECTIONS if section is Scenario else {}
    return [(key, field) for key, field in section.model_fields.items() if key not in nested]


def _keys(section: type[Section], table: Settings, commented: bool) -> Iterator[str]:
    for key, field in _fields(section):
        if commented:
            values = _values(field).replace("`", "")
            yield from _comment(f"{field.description} ({values})" if values else field.description)
        value = table.get(key)  # An older run's record lacks the newer keys.
        if field.annotation is float and value == "inf":
            yield f"{key} = inf"
        elif value is not None:
            yield f"{key} = {_toml(value)}"
        elif commented:
            yield f"# {key} ="


def _values(field: FieldInfo) -> str:
    for kind in (field.annotation, *get_args(field.annotation)):
        if get_origin(kind) is Literal:
            return ", ".join(f"`{_toml(choice)}`" for choice in get_args(kind))
    return ", ".join(
        f"{word} {getattr(rule, bound):g}"
        for rule in field.metadata
        for bound, word in _BOUNDS.items()
        if hasattr(rule, bound)
    )


def _toml(value: object) -> str:
    # TOML spells strings, numbers and booleans as JSON does.
    return json.dumps(value.as_posix() if isinstance(value, Path) else value, ensure_ascii=False)


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split())


def _comment(text: str | None) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(_one_line(text), 88)]
