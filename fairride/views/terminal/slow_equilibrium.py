"""The progress of a traffic equilibrium that takes long."""

from collections.abc import Callable
from time import monotonic

from fairride.network.equilibrium import Step
from fairride.views.terminal.printing import console, say

_EVERY_SECONDS = 5.0


class SlowEquilibrium:
    """Prints a line on standard error every few seconds, while one equilibrium lasts."""

    def __init__(self, clock: Callable[[], float] = monotonic) -> None:
        self._clock = clock
        self._since = clock()

    def __call__(self, step: Step) -> None:
        now = self._clock()
        if step.iteration <= 1:  # The first two may include compiling.
            self._since = now
        elif now - self._since >= _EVERY_SECONDS:
            self._since = now
            words = (
                f"traffic equilibrium: relative gap {step.relative_gap:.1e} after "
                f"{step.iteration:,} iterations, on the way to {step.target_gap:.0e}"
            )
            say(console(stderr=True), words, "dim")
