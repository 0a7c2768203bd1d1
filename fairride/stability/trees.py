"""Routes through published profiles, by the travelers' own search from each zone at each step."""

import heapq

import numpy as np

from fairride.model.legs import SHORTER_MIN_PER_KM, Forecast, Legs
from fairride.network.roads import UNITS_PER_KM, Network
from fairride.stability.routes import Fastest, link_costs
from fairride.support.arrays import Bools, Floats, Ints
from fairride.support.compiling import kernel
from fairride.support.kernels import in_parallel


def forecast_routes(network: Network, forecast: Forecast) -> Fastest:
    """Routes grow link by link, and of those that reach a node only the best goes on."""
    (profiles, early, late), zones, rules = forecast, len(network.zones), network.measures
    order = np.argsort(network.tail, kind="stable")
    graph = (
        np.searchsorted(network.tail[order], np.arange(len(network.nodes) + 1)),
        network.head[order],
    )
    by_step, length = np.ascontiguousarray(profiles.minutes[order].T), network.length_units
    km, minutes, tolls = (
        np.zeros((len(network.toll), len(by_step), zones, zones)) for _ in range(3)
    )
    km_per_money = 1 / rules.fuel_cost_per_km if rules else 0.0
    for kind, paid in enumerate(network.toll):
        toll = np.rint(paid * km_per_money * UNITS_PER_KM)
        beyond = link_costs(network, SHORTER_MIN_PER_KM * (length + toll) / UNITS_PER_KM)[kind]
        amounts = (each[order] / UNITS_PER_KM for each in (length, toll))
        roads = (
            *graph,
            network.through,
            network.zone_node,
            by_step,
            profiles.step_min,
            beyond[order],
            *amounts,
        )
        in_parallel(_grow, zones, by_step.size, *roads, minutes[kind], km[kind], tolls[kind])
    parking = rules.parking * km_per_money if rules else np.zeros(zones)
    clock, carpool = profiles[1:], rules.carpool_people if rules else 2
    slots = np.array([0, len(by_step)])
    legs = Legs._make(
        [km, minutes, tolls, slots, parking, *clock, carpool, early, late, network.stop_min]
    )
    return Fastest(np.zeros((0, zones, zones)), legs)


@kernel
def _grow(
    first: int,
    last: int,
    start: Ints,
    head: Ints,
    through: Bools,
    zone_node: Ints,
    by_step: Floats,
    step_min: float,
    beyond: Floats,
    length: Floats,
    toll: Floats,
    minutes: Floats,
    km: Floats,
    tolls: Floats,
) -> None:
    cost, took, driven, paid = np.empty((4, len(through)))
    for zone in range(first, last):
        for step in range(len(by_step)):
            source = zone_node[zone]
            cost[:], took[:], driven[:], paid[:] = np.inf, np.inf, np.inf, 0.0
            cost[source], took[source], driven[source], queue = 0.0, 0.0, 0.0, [(0.0, source)]
            while queue:
                reached, node = heapq.heappop(queue)
                if reached > cost[node]:
                    continue
                place = min(step + took[node] / step_min, len(by_step) - 1)
                low, high = int(place), min(int(place) + 1, len(by_step) - 1)
                for link in range(start[node], start[node + 1]):
                    onward, rise = head[link], by_step[high, link] - by_step[low, link]
                    time = by_step[low, link] + (place - low) * rise
                    if reached + time + beyond[link] < cost[onward]:
                        cost[onward], took[onward] = (
                            reached + time + beyond[link],
                            took[node] + time,
                        )
                        driven[onward], paid[onward] = (
                            driven[node] + length[link],
                            paid[node] + toll[link],
                        )
                        if through[onward]:
                            heapq.heappush(queue, (cost[onward], onward))
            for other, node in enumerate(zone_node):
                minutes[step, zone, other], km[step, zone, other] = took[node], driven[node]
                if paid[node]:
                    tolls[step, zone, other] = paid[node]
