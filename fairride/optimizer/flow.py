"""A min-cost flow that can restart from any potentials and flows, on any set of arcs.

Arc generation changes the graph a little in every round, and a library solver must then start
afresh. Successive shortest paths only repair what the change has broken.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairride.arrays import Floats, Indices, Ints
from fairride.kernels import kernel
from fairride.network.heap import pop, push

GROUND = 0
"""The node that gives or takes any amount, at potential 0."""

# ``leaving`` and ``entering`` are places in the two lists of arcs. ``via`` is that of the arc by
# which a search came, or its complement if it came backwards.
_NODE = np.dtype(
    [
        ("potential", "f8"),
        ("label", "f8"),
        ("leaving", "i4"),
        ("entering", "i4"),
        ("via", "i4"),
        ("takes", "i4"),
    ]
)
_OUT = np.dtype([("cost", "f8"), ("head", "i4"), ("entering", "i4")])
_IN = np.dtype([("flow", "i8"), ("tail", "i4"), ("head", "i4")])


def min_cost_flow(
    tail: Ints, head: Ints, cost: Floats, supply: Ints, potential: Floats, flow: Ints
) -> None:
    """Make ``flow`` and ``potential`` optimal, in place. Arcs have no capacity.

    On entry every reduced cost ``cost + potential[head] - potential[tail]`` must be 0 or more.
    The flow may be anything that is not negative. Every node with supply must have an arc to
    GROUND, and every node with demand one from it.
    """
    flow[cost + potential[head] - potential[tail] > 0] = 0
    excess = supply.copy()
    np.subtract.at(excess, tail, flow)
    np.add.at(excess, head, flow)
    _drain(tail, head, cost, excess, potential, flow)
    # What is still short is an excess in the reversed graph.
    potential *= -1
    _drain(head, tail, cost, -excess, potential, flow)
    potential *= -1


@kernel
def _by_node(node: Ints, nodes: int) -> tuple[Indices, Indices]:
    """Where each node's arcs start in a stable sort by node, and each arc's place in it."""
    start, place = np.zeros(nodes + 2, np.int32), np.empty(len(node), np.int32)
    for arc in range(len(node)):
        start[node[arc] + 2] += 1
    for k in range(2, nodes + 2):
        start[k] += start[k - 1]
    for arc in range(len(node)):
        place[arc] = start[node[arc] + 1]
        start[node[arc] + 1] += 1
    return start[:-1], place


@kernel
def _drain(
    tail: Ints, head: Ints, cost: Floats, excess: Ints, potential: Floats, flow: Ints
) -> None:
    """Send every node's excess along shortest residual paths to a node in deficit, or to GROUND.

    Most of the time goes to waiting for memory. So a node's numbers lie in one row, and its arcs
    side by side: those that leave it with their costs, and those that enter it with their flows.
    """
    count, arcs = len(excess), len(cost)
    (out_start, out_place), (in_start, in_place) = _by_node(tail, count), _by_node(head, count)
    nodes, leaving, entering = np.empty(count + 1, _NODE), np.empty(arcs, _OUT), np.empty(arcs, _IN)
    for k in range(count + 1):
        nodes[k]["leaving"], nodes[k]["entering"] = out_start[k], in_start[k]
    for k in range(count):
        nodes[k]["potential"], nodes[k]["label"] = potential[k], np.inf
        nodes[k]["takes"] = k == GROUND or excess[k] < 0
    for arc in range(arcs):
        out, back = leaving[out_place[arc]], entering[in_place[arc]]
        out["cost"], out["head"], out["entering"] = cost[arc], head[arc], in_place[arc]
        back["flow"], back["tail"], back["head"] = flow[arc], tail[arc], head[arc]
    touched, scanned = np.empty(count, np.int32), np.empty(count, np.int32)
    keys, items = np.empty(2 * arcs + 2), np.empty(2 * arcs + 2, np.int64)
    for source in range(1, count):
        while excess[source] > 0:
            nodes[source]["label"], touched[0], scanned[0] = 0.0, source, source
            touches, done, queued, size = 1, 0, 1, 0
            level, bound, target = 0.0, np.inf, -1
            while level < bound:
                if done == queued:
                    if size == 0 or keys[0] >= bound:
                        break
                    level, node = keys[0], items[0]
                    size = pop(keys, items, size)
                    if level > nodes[node]["label"]:
                        continue
                    scanned[queued] = node
                    queued += 1
                here, after = nodes[scanned[done]], nodes[scanned[done] + 1]
                done += 1
                base = level - here["potential"]
                outs, ins = here["leaving"], here["entering"]
                fan = after["leaving"] - outs
                for k in range(fan + after["entering"] - ins):
                    if k < fan:
                        out = leaving[outs + k]
                        via, other = out["entering"], out["head"]
                        reach = base + out["cost"] + nodes[other]["potential"]
                    elif entering[ins + k - fan]["flow"] > 0:
                        via, other, reach = ~(ins + k - fan), entering[ins + k - fan]["tail"], level
                    else:
                        continue
                    there = nodes[other]
                    if reach >= bound or reach >= there["label"]:
                        continue
                    if there["label"] == np.inf:
                        touched[touches] = other
                        touches += 1
                    there["label"], there["via"] = reach, via
                    if there["takes"]:
                        bound, target = reach, other
                    elif reach == level:  # Ties are so common that they bypass the heap.
                        scanned[queued] = other
                        queued += 1
                    else:
                        size = push(keys, items, size, reach, other)
            for k in range(queued):
                nodes[scanned[k]]["potential"] += bound - nodes[scanned[k]]["label"]
            for k in range(touches):
                nodes[touched[k]]["label"] = np.inf
            amount = excess[source] if target == GROUND else min(excess[source], -excess[target])
            amount = _send(nodes, entering, source, target, amount)
            excess[source] -= amount
            excess[target] += amount
            nodes[target]["takes"] = target == GROUND or excess[target] < 0
    for k in range(count):
        potential[k] = nodes[k]["potential"]
    for arc in range(arcs):
        flow[arc] = entering[in_place[arc]]["flow"]


@kernel
def _send(nodes: NDArray[Any], entering: NDArray[Any], source: int, target: int, most: int) -> int:
    """Send as much as can go along the path that the nodes' ``via`` trace back from the target."""
    for sending in (False, True):
        node = target
        while node != source:
            via = nodes[node]["via"]
            arc = entering[~via if via < 0 else via]
            if sending:
                arc["flow"] += -most if via < 0 else most
            elif via < 0:
                most = min(most, arc["flow"])
            node = arc["head"] if via < 0 else arc["tail"]
    return most
