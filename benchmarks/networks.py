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
    from fairride.io.inputs import read_inputs
    from fairride.io.scenario_loader import scenario_from_files

    settings = SETTINGS[name] | {"demand.participation": participation}
    return read_inputs(scenario_from_files(network_file(name), None, None, settings)).world
