"""The progress of a traffic equilibrium that takes long, or stalls."""

from collections.abc import Callable
from time import monotonic

from fairride.network.equilibrium import TARGET_GAP, Step, stall_warning
from fairride.views.terminal import console, say, warn

_EVERY_SECONDS = 5.0


class SlowEquilibrium:
    """Prints a line on standard error every few seconds, for as long as one equilibrium lasts.
    Warns of the first that stalls."""

    def __init__(self, clock: Callable[[], float] = monotonic) -> None:
        self._clock = clock
        self._since = clock()
        self._warned = False

    def __call__(self, step: Step) -> None:
        now = self._clock()
        if step.stalled:
            if not self._warned and step.target_gap == TARGET_GAP:
                self._warned = True
                warn([stall_warning(step.relative_gap)])
        elif step.iteration <= 1:  # The first two may include compiling.
            self._since = now
        elif now - self._since >= _EVERY_SECONDS:
            self._since = now
            words = (
                f"traffic equilibrium: relative gap {step.relative_gap:.1e} after "
                f"{step.iteration:,} iterations, on the way to {step.target_gap:.0e}"
            )
            say(console(stderr=True), words, "dim")
