"""A policy against none: the same bookings on the same roads, with every lane open to all cars
and nothing to pay."""

from dataclasses import replace

from fairride.sim.population import Population


def without_measures(everyone: list[Population]) -> list[Population]:
    worlds = [replace(p.world, network=replace(p.world.network, measures=None)) for p in everyone]
    return [replace(people, world=world) for people, world in zip(everyone, worlds, strict=True)]
