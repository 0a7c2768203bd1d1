"""When traffic in queues counts as settled."""

from typing import NamedTuple


class Regret(NamedTuple):
    """How far cars are from what they would choose."""

    route_gap: float
    """The cost above the best route, as a share of that route's."""
    departure_shift_min: float
    """The root mean square of what they would move."""

    def within(self, limits: "Regret", part: float = 1.0) -> bool:
        return all(found <= part * limit for found, limit in zip(self, limits, strict=True))


SETTLED = Regret(route_gap=0.005, departure_shift_min=1.0)
