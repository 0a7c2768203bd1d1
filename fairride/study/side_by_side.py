"""A policy against none: the same bookings on the same roads, with every lane open to all cars
and no charge or subsidy."""

from dataclasses import replace

from fairride.sim.population import Population


def without_measures(everyone: list[Population]) -> list[Population]:
    lifted = [replace(p.world.network, measures=None, ride_subsidy=0.0) for p in everyone]
    worlds = [replace(p.world, network=roads) for p, roads in zip(everyone, lifted, strict=True)]
    return [replace(people, world=world) for people, world in zip(everyone, worlds, strict=True)]
