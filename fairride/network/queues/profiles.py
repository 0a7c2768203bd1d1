"""What each link takes at each time of day."""

from typing import NamedTuple

import numpy as np

from fairride.support.arrays import Floats
from fairride.support.kernels import inner


class Profiles(NamedTuple):
    """They are linear between two steps, and beyond the last they stay as they are there."""

    minutes: Floats
    """By link and step, what a car would take that entered then."""
    start_min: float
    step_min: float

    @property
    def clock(self) -> Floats:
        """The time of each step."""
        return self.start_min + self.step_min * np.arange(self.minutes.shape[1], dtype=np.float64)


@inner
def between_steps(profiles: Profiles, minute: float) -> tuple[int, int, float]:
    """The steps before and after a time, and how far it lies towards the later."""
    last = profiles.minutes.shape[1] - 1
    place = min(max((minute - profiles.start_min) / profiles.step_min, 0.0), last)
    return int(place), min(int(place) + 1, last), place - int(place)


@inner
def link_minutes(profiles: Profiles, link: int, minute: float) -> float:
    before, after, part = between_steps(profiles, minute)
    first = profiles.minutes[link, before]
    return float(first + part * (profiles.minutes[link, after] - first))
