"""The user equilibrium of Chicago Sketch, beside AequilibraE's biconjugate Frank-Wolfe."""

import os
import warnings

from benchmarks.measure import agree, apart, need, show
from benchmarks.networks import network_file, world

NAME = "Chicago-Sketch"
PUBLISHED = 17_313_018.7387


def ours(gap: float):
    from fairride.network.equilibrium import equilibrate

    chicago = world(NAME)
    return lambda: equilibrate(chicago.network, chicago.periods[0].trips, gap=gap).beckmann


def aequilibrae(gap: float):
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    warnings.simplefilter("ignore")
    import numpy as np
    import pandas as pd
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

    chicago = world(NAME)
    network, ids = chicago.network, np.arange(1, len(chicago.network.tail) + 1)
    columns = {name: getattr(network, name) for name in ("capacity", "b", "power", "penalty_min")}
    columns["time"] = network.free_flow_min.clip(min=1e-9)  # It takes no time of 0.
    graph = Graph()
    graph.network = pd.DataFrame(
        {
            "link_id": ids,
            "a_node": network.tail + 1,
            "b_node": network.head + 1,
            "direction": 1,
            **columns,
        }
    )
    graph.prepare_graph(network.zone_node + 1)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(False)
    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(network.zones), matrix_names=["cars"], memory_only=True)
    matrix.index[:] = network.zone_node + 1
    matrix.matrices[:, :, 0] = chicago.periods[0].trips
    matrix.computational_view(["cars"])
    cars = TrafficClass("cars", graph, matrix)
    cars.set_fixed_cost("penalty_min")
    cars.set_vot(1)
    assignment = TrafficAssignment()
    assignment.set_classes([cars])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "b", "beta": "power"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    assignment.set_algorithm("bfw")
    assignment.max_iter, assignment.rgap_target = 10_000, gap
    assignment.set_cores(os.cpu_count())

    def work() -> float:
        assignment.execute()
        flow = assignment.results()["PCE_AB"].reindex(ids).fillna(0).to_numpy()
        return float(network.integrals(flow).sum())

    return work


def main() -> None:
    network_file(NAME)
    tight = apart(ours, 1e-10, repeats=5)
    show("fairride, gap 1e-10", tight)
    agree(tight.answer, PUBLISHED, 1e-9, "our objective and the published one")
    need("aequilibrae")
    loose, peer = apart(ours, 1e-6, repeats=5), apart(aequilibrae, 1e-6)
    show("fairride, gap 1e-6", loose)
    show("AequilibraE bfw, gap 1e-6", peer, f"{peer.seconds / loose.seconds:.0f} times ours")
    agree(loose.answer, peer.answer, 2e-6, "the objectives")
