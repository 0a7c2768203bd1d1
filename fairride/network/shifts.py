"""Moving cars between a pair's routes, by Newton steps, until their times are equal."""

import numpy as np

from fairride.network.roads import Network
from fairride.network.routes import Links, Routes
from fairride.support.arrays import Floats, Ints
from fairride.support.kernels import kernel, span

# The columns of the link table. One row fills one cache line.
FLOW, COST, SLOPE, FIXED, SCALE, PER_CAPACITY, POWER = range(7)


def link_table(network: Network) -> Floats:
    """A row per link, such that cost = FIXED + SCALE * (FLOW * PER_CAPACITY) ** POWER."""
    table = np.zeros((len(network.tail), 8))
    table[:, FIXED] = network.times(table[:, FLOW]) + network.penalty_min
    table[:, SCALE] = np.where(network.congestible, network.free_flow_min * network.b, 0.0)
    table[:, PER_CAPACITY] = 1 / network.capacity
    table[:, POWER] = np.where(network.congestible, network.power, 4.0)
    return table


@kernel
def _load(table: Floats, link: int, flow: float) -> float:
    """Set a link's flow, bring its cost and slope up to date, and return the cost."""
    ratio, power = max(flow, 0.0) * table[link, PER_CAPACITY], table[link, POWER]
    # The floor keeps the slope finite on an empty link whose power is below 1.
    lower = ratio * ratio * ratio if power == 4.0 else max(ratio, 1e-100) ** (power - 1)
    lower *= table[link, SCALE]
    cost: float = table[link, FIXED] + lower * ratio
    table[link, FLOW] = flow
    table[link, COST] = cost
    table[link, SLOPE] = lower * power * table[link, PER_CAPACITY]
    return cost


@kernel
def _forks(routes: Routes, links: int) -> tuple[Ints, Ints, Ints, Links]:
    """The pairs with a choice of routes, without the links that all of a pair's routes share.

    Returns where each pair's options start, each option's route, where its links start, and those.
    """
    first_route, first_link, route_links, _ = routes
    first_option = np.zeros(len(first_route), np.int64)
    option_route = np.empty(len(first_link), np.int64)
    first_own = np.zeros(len(first_link), np.int64)
    own = np.empty(len(route_links), np.uint32)
    uses = np.zeros(links, np.int64)
    forks = options = filled = 0
    for pair in range(len(first_route) - 1):
        low, high = first_route[pair], first_route[pair + 1]
        if high - low < 2:
            continue
        all_links = range(np.uint64(first_link[low]), np.uint64(first_link[high]))
        for k in all_links:
            uses[route_links[k]] += 1
        for route in range(low, high):
            for k in span(first_link, route):
                own[np.uint64(filled)] = route_links[k]
                filled += uses[route_links[k]] < high - low
            option_route[options] = route
            options += 1
            first_own[options] = filled
        for k in all_links:
            uses[route_links[k]] = 0
        forks += 1
        first_option[forks] = options
    return first_option[: forks + 1], option_route[:options], first_own, own


@kernel
def equalise(
    routes: Routes, surcharge: Floats, flow: Floats, table: Floats, goal: float, sweeps: int
) -> None:
    """Sweep over the pairs with several routes until their cars lose less than ``goal`` minutes.

    ``surcharge`` is what each route costs beyond its links' rows. Changes ``routes.flow`` in place.
    Most pairs settle at once, so only every fourth sweep visits them all; the others visit those
    that lost the most.
    """
    for link in range(len(flow)):
        _load(table, link, flow[link])
    first_option, option_route, first_own, own = _forks(routes, len(flow))
    forks = len(first_option) - 1
    cars, extra = routes.flow[option_route], surcharge[option_route]
    side = np.zeros(len(flow), np.int8)
    lost = np.zeros(forks)
    visit, visits = np.arange(forks), forks
    for sweep in range(sweeps):
        full = sweep % 4 == 0
        for place in range(forks if full else visits):
            fork = place if full else visit[place]
            low, high = first_option[fork], first_option[fork + 1]
            quick, slow, least, most, spent, total = low, low, np.inf, -np.inf, 0.0, 0.0
            for option in range(low, high):
                minutes = extra[option]
                for k in span(first_own, option):
                    minutes += table[own[k], COST]
                if minutes < least:
                    quick, least = option, minutes
                if minutes > most and cars[option] > 0:
                    slow, most = option, minutes
                spent += cars[option] * minutes
                total += cars[option]
            lost[fork] = spent - total * least
            if most - least <= 1e-15 * most:
                continue
            onto, off = span(first_own, quick), span(first_own, slow)
            slope = 0.0
            for k in off:
                side[own[k]] -= 1
            for k in onto:
                side[own[k]] += 1
                slope += table[own[k], SLOPE] * side[own[k]]
            for k in off:
                slope -= table[own[k], SLOPE] * side[own[k]]
            moved, step = 0.0, min(cars[slow], (most - least) / slope)
            for _ in range(60):
                moved += step
                lead = extra[slow] - extra[quick]
                for k in off:
                    lead += _load(table, own[k], table[own[k], FLOW] + step * side[own[k]])
                for k in onto:
                    lead -= _load(table, own[k], table[own[k], FLOW] + step * side[own[k]])
                # On a steep delay function a Newton step can overshoot: take half of it back.
                if lead >= -0.9 * (most - least) - 1e-13 * most:
                    break
                step = -moved / 2
            cars[slow] -= moved
            cars[quick] += moved
            for k in off:
                side[own[k]] = 0
            for k in onto:
                side[own[k]] = 0
        if full:
            all_lost = lost.sum()
            if all_lost <= goal:
                break
            visits = 0
            for fork in range(forks):
                if lost[fork] * forks > 0.05 * all_lost:
                    visit[visits] = fork
                    visits += 1
    for option in range(len(cars)):
        routes.flow[option_route[option]] = cars[option]
