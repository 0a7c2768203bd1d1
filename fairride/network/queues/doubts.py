"""What a user should know of a rush hour before trusting it."""

from collections.abc import Iterator

import numpy as np

from fairride.network.queues.settling import SETTLED, RushHour

_CROWDED_START = 0.25


def doubts(traffic: RushHour) -> Iterator[str]:
    profiles, (gap, shift) = traffic.loaded.profiles, traffic.regret
    if not traffic.settled:
        yield (
            f"the traffic has not settled in {traffic.iterations} rounds: routes cost {gap:.2%} "
            f"more than the best (settled: {SETTLED.route_gap:.1%}), and departures would move by "
            f"{shift:.1f} min (settled: {SETTLED.departure_shift_min:g}). Raise queues.rounds, if "
            "they were all used; else raise queues.dispersion, or lower queues.step"
        )
    chosen = traffic.plans.leaves_min[np.isnan(traffic.cars.departure_min)]
    at_once = (chosen < profiles.start_min + profiles.step_min).sum()
    if at_once > max(_CROWDED_START * len(chosen), 10):
        yield (
            f"{at_once / len(chosen):.0%} of the cars that choose their departure leave in the "
            "first step, and would leave sooner if they could. Start the period earlier; if "
            "capacities are per hour, say so in network.capacity_per"
        )
    wait = profiles.minutes[:, -1] - traffic.network.free_flow_min
    if wait.max(initial=0.0) > profiles.step_min:
        yield (
            f"{traffic.network.link_name(int(wait.argmax()))} still has a queue of "
            f"{wait.max():,.0f} min when the profiles end, and routes take it to last for ever. "
            "End the period later"
        )
