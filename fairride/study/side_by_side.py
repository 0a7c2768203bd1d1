"""A policy against none: the same bookings on the same roads, with every lane open to all cars
and nothing to pay."""

from dataclasses import replace

from fairride.model.columns import Figures
from fairride.scenario.schema import Scenario
from fairride.sim import events
from fairride.sim.population import Population
from fairride.sim.simulation import Simulation
from fairride.support.arrays import Columns


def without_measures(everyone: list[Population]) -> list[Population]:
    worlds = [replace(p.world, network=replace(p.world.network, measures=None)) for p in everyone]
    return [replace(people, world=world) for people, world in zip(everyone, worlds, strict=True)]


def day_without_measures(
    everyone: list[Population], scenario: Scenario, day: int, carry: Columns | None
) -> list[Figures]:
    """The rows of days.csv if the policy were lifted that morning. ``carry`` is yesterday's."""
    rows: list[Figures] = []

    def keep(event: events.Event) -> None:
        if isinstance(event, events.PeriodEnded):
            rows.append(event.figures)

    simulation = Simulation(without_measures(everyone), scenario.platform, scenario.travelers)
    simulation.run(range(day, day + 1), keep, carry)
    return rows
