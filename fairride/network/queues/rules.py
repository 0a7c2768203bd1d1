"""The scenario keys of traffic with a clock."""

from pydantic import Field

from fairride.support.settings import Section


class QueueRules(Section):
    """Queues that build and clear, and cars that choose when to leave. Only `assign` takes it."""

    early: float = Field(default=0.5, ge=0, lt=1)
    """What a minute early costs, in minutes of travel."""
    late: float = Field(default=2.0, ge=0)
    """What a minute late costs."""
    dispersion: float = Field(default=12.0, gt=0)
    """The logit's scale, in minutes of travel. The higher it is, the wider departures spread."""
    step: float = Field(default=5.0, gt=0)
    """Minutes between the published times."""
    rounds: int = Field(default=300, ge=1)
    """The most rounds in which cars choose again."""
