"""A min-cost flow that can restart from any potentials and flows, on any set of arcs.

Arc generation changes the graph a little in every round, and a library solver must then start
afresh. Successive shortest paths only repair what the change has broken.
"""

import numpy as np

from fairride.arrays import Floats, Ints, group_by
from fairride.kernels import kernel
from fairride.network.heap import pop, push

GROUND = 0
"""The node that gives or takes any amount, at potential 0."""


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
    leaving, entering = group_by(tail, len(supply)), group_by(head, len(supply))
    _drain(*leaving, *entering, tail, head, cost, excess, potential, flow)
    # What is still short is an excess in the reversed graph.
    potential *= -1
    _drain(*entering, *leaving, head, tail, cost, -excess, potential, flow)
    potential *= -1


@kernel
def _drain(
    out_start: Ints,
    out_arc: Ints,
    in_start: Ints,
    in_arc: Ints,
    tail: Ints,
    head: Ints,
    cost: Floats,
    excess: Ints,
    potential: Floats,
    flow: Ints,
) -> None:
    """Send every node's excess along shortest residual paths to a node in deficit, or to GROUND."""
    nodes = len(excess)
    out_head, out_cost = head[out_arc], cost[out_arc]
    label = np.full(nodes, np.inf)
    via = np.empty(nodes, np.int64)  # The arc into a node; ~arc if it is used backwards.
    touched, scanned = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    keys, items = np.empty(2 * len(cost) + 2), np.empty(2 * len(cost) + 2, np.int64)
    for source in range(1, nodes):
        while excess[source] > 0:
            label[source], touched[0], scanned[0] = 0.0, source, source
            touches, done, queued, size = 1, 0, 1, 0
            level, bound, target = 0.0, np.inf, -1
            while level < bound:
                if done == queued:
                    if size == 0 or keys[0] >= bound:
                        break
                    level, node = keys[0], items[0]
                    size = pop(keys, items, size)
                    if level > label[node]:
                        continue
                    scanned[queued] = node
                    queued += 1
                node = scanned[done]
                done += 1
                base = level - potential[node]
                outs, ins = out_start[node], in_start[node]
                fan = out_start[node + 1] - outs
                for k in range(fan + in_start[node + 1] - ins):
                    if k < fan:
                        arc, other = out_arc[outs + k], out_head[outs + k]
                        reach = base + out_cost[outs + k] + potential[other]
                    elif flow[in_arc[ins + k - fan]] > 0:
                        arc = ~in_arc[ins + k - fan]
                        other, reach = tail[~arc], level
                    else:
                        continue
                    if reach >= bound or reach >= label[other]:
                        continue
                    if label[other] == np.inf:
                        touched[touches] = other
                        touches += 1
                    label[other], via[other] = reach, arc
                    if other == GROUND or excess[other] < 0:
                        bound, target = reach, other
                    elif reach == level:  # Ties are so common that they bypass the heap.
                        scanned[queued] = other
                        queued += 1
                    else:
                        size = push(keys, items, size, reach, other)
            for k in range(queued):
                potential[scanned[k]] += bound - label[scanned[k]]
            for k in range(touches):
                label[touched[k]] = np.inf
            amount = excess[source] if target == GROUND else min(excess[source], -excess[target])
            node = target
            while node != source:
                arc = via[node]
                if arc < 0:
                    amount = min(amount, flow[~arc])
                node = head[~arc] if arc < 0 else tail[arc]
            node = target
            while node != source:
                arc = via[node]
                flow[~arc if arc < 0 else arc] += -amount if arc < 0 else amount
                node = head[~arc] if arc < 0 else tail[arc]
            excess[source] -= amount
            excess[target] += amount
