"""The base of every scenario section. Each layer declares the keys that it reads."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Validated, unchangeable settings. The docstring under a field is its reference entry."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,  # A section is built once, as part of the whole scenario.
    )
