"""Checking that saved link flows and times are the equilibria that they are said to be."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fairride.arrays import Floats
from fairride.bookings import Bookings
from fairride.network.roads import Network
from fairride.rides import RideList
from fairride.sim.audit.differences import columns, differ, first
from fairride.sim.audit.routes import fastest_routes
from fairride.sim.audit.tickets import SavedTickets

MOST_GAP = 1e-8
"""The relative gap above which saved flows are no equilibrium."""

_STATES = {"published": "_published", "driven": "", "alone": "_alone"}


def unusable_links(links: pd.DataFrame, network: Network) -> Iterator[str]:
    """Faults that leave nothing to check."""
    if any(list(links[end]) != list(labels) for end, labels in network.link_ends().items()):
        yield "links: the table does not list the network's links"
        return
    for name in (kind + suffix for suffix in _STATES.values() for kind in ("flow", "time")):
        values = links[name].to_numpy(np.float64)
        for link in np.flatnonzero(~np.isfinite(values) | (values < 0))[:1]:
            yield f"links: {name} on {network.link_name(link)} is {values[link]:g}"


def check_links(
    links: pd.DataFrame, tickets: SavedTickets, passing: Floats, stalled_gap: float
) -> tuple[float, list[str]]:
    """The largest relative gap, and the faults. ``passing`` is by how many the rides
    home from earlier periods change the cars between each pair of zones.

    A run that says that its equilibrium stalled is held to the ``stalled_gap`` that it states.
    """
    network, gaps = tickets.network, []
    problems = list(columns(links, {"length_km": network.length_km}, 0, network.link_name))
    plans = tickets.issued.rides, tickets.taken.rides, None
    for (state, suffix), rides in zip(_STATES.items(), plans, strict=True):
        flow, times = (links[name + suffix].to_numpy(np.float64) for name in ("flow", "time"))
        published = np.array_equal(times, tickets.link_minutes)
        fastest = tickets.legs.least_cost if published else fastest_routes(network, times)[0]
        cars = tickets.people.trips.astype(np.float64)
        if rides is not None:
            cars += passing + change_in_cars(rides, tickets.bookings, len(cars))
        gap, faults = _traffic(network, cars, flow, times, fastest)
        gaps.append(gap)
        if gap > MOST_GAP + stalled_gap:
            faults.append(f"not the equilibrium of the rides listed: the relative gap is {gap:.1e}")
        problems += [f"links, {state}: {fault}" for fault in faults]
    return max(gaps), problems


def change_in_cars(rides: RideList, bookings: Bookings, zones: int) -> Floats:
    """From zone to zone: the rides' legs, less their members' own trips."""
    change, own = np.zeros((zones, zones)), bookings.take(rides.members[rides.filled])
    np.subtract.at(change, (own.origin % zones, own.destination % zones), 1)
    np.add.at(change, (rides.place[:, :-1] % zones, rides.place[:, 1:] % zones), 1)
    return change


def _traffic(
    network: Network, cars: Floats, flow: Floats, times: Floats, fastest: Floats
) -> tuple[float, list[str]]:
    due = network.times(flow)
    faults = [
        *first(
            differ(times, due, 1e-9),
            lambda k: (
                f"the time on link {network.link_name(k)} is {times[k]:.6g} min, but its "
                f"{flow[k]:,.6g} cars take {due[k]:.6g}"
            ),
        )
    ]
    spare = np.zeros(len(network.nodes))
    for nodes, amounts in (
        (network.head, flow),
        (network.tail, -flow),
        (network.zone_node, cars.sum(axis=1) - cars.sum(axis=0)),
    ):
        np.add.at(spare, nodes, amounts)
    faults += first(
        np.abs(spare) > 1e-6 + 1e-9 * cars.sum(),
        lambda n: f"the cars at node {network.nodes[n]} are out of balance by {spare[n]:,.6g}",
    )
    spent = float((flow * (times + network.penalty_min)).sum())
    gap = abs(spent - float((cars[cars > 0] * fastest[cars > 0]).sum())) / (spent or 1.0)
    return gap, faults
