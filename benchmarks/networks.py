"""The public networks, which FAIRRIDE_DATA locates."""

import os
from pathlib import Path

from benchmarks.measure import ROOT, Skipped

SETTINGS = {
    "SiouxFalls": {},
    "Chicago-Sketch": {
        "network.length_unit": "mi",
        "network.distance_weight": 0.04,
        "network.toll_weight": 0.02,
    },
    "Anaheim": {"network.length_unit": "ft"},
    "Winnipeg": {},
    "Austin": {"network.length_unit": "ft"},
    "Berlin-Center": {"network.length_unit": "m"},
}


def network_file(name: str) -> Path:
    folder = ROOT / os.environ.get("FAIRRIDE_DATA", "../shared/data") / "tntp" / name
    for file in folder.glob("*_net.tntp"):
        return file
    raise Skipped(f"{name} is absent; FAIRRIDE_DATA names the folder that holds tntp/{name}")


def arguments(name: str) -> list[str]:
    """The command line's words for a network."""
    settings = [f"--set={key}={value}" for key, value in SETTINGS[name].items()]
    return ["--network", str(network_file(name)), *settings]


def world(name: str, participation: float = 0.2):
    from fairride.inputs.load import read_inputs
    from fairride.scenario.loader import scenario_from_files

    settings = SETTINGS[name] | {"demand.participation": participation}
    return read_inputs(scenario_from_files(network_file(name), None, None, settings)).world


def market(name: str, settings: dict, *, either: bool = False, first: int | None = None):
    """One of the public markets from 07:00 to 09:00, with fuel at 1: perhaps with every role left
    to the platform, or only its first bookings."""
    import pandas as pd

    from fairride import build_scenario

    folder = ROOT / os.environ.get("FAIRRIDE_DATA", "../shared/data") / "markets"
    if not folder.is_dir():
        raise Skipped("the markets are absent; FAIRRIDE_DATA names the folder that holds markets/")
    bookings = pd.read_csv(folder / f"{name}.csv", dtype=str)[:first]
    bookings = bookings.assign(role="either") if either else bookings
    usual = {"platform.fuel_cost_per_km": 1, "periods": [{"start": "07:00", "end": "09:00"}]}
    return build_scenario(folder / "links.csv", None, bookings, usual | settings)


def _pooling(name: str, participants: int) -> dict[str, float]:
    """So many participants with three seats, and half of the roles free."""
    share = participants / sum(period.trips.sum() for period in world(name).periods)
    return {"rides.seats": 3, "rides.either_share": 0.5, "demand.participation": float(share)}


def pooled(name: str, participants: int) -> list[str]:
    keys = _pooling(name, participants)
    return [*arguments(name), *(f"--set={key}={value}" for key, value in keys.items())]


def pooled_scenario(name: str, participants: int):
    from fairride.scenario.loader import scenario_from_files

    settings = SETTINGS[name] | _pooling(name, participants)
    return scenario_from_files(network_file(name), None, None, settings)
