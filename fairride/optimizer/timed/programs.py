"""The exact programs over a pool of rides, by HiGHS: the LP's duals, and whole rides."""

from dataclasses import replace

import highspy
import numpy as np
from scipy.sparse import csc_array

from fairride.arrays import Floats, Ints
from fairride.errors import SolverError
from fairride.network.roads import UNITS_PER_KM
from fairride.optimizer.market import Progress
from fairride.optimizer.timed.pool import GROUPS_PER_DRIVER, Pool
from fairride.rides import RideList

BLOCKS_ABOVE = 1e-6 * UNITS_PER_KM
"""A tenth of what a traveler would object to."""

_IN_USE = 1e-7
_SIMPLEX_CLASSES = 500
"""Above this, the interior point method gets to the first vertex sooner."""
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_PLAIN_BRANCHING = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}
"""On a few dozen travelers and from a good start, these take half the time and find nothing."""


class Packing:
    """Maximise the gain of the rides in use, with no more of a class than there are."""

    def __init__(self, sizes: Ints, rides: RideList, gain: Floats) -> None:
        self.highs, self._classes = highspy.Highs(), len(sizes)
        self.highs.silent()
        self.set(parallel="off", dual_feasibility_tolerance=1e-9, primal_feasibility_tolerance=1e-9)
        # Python notices Ctrl-C only while it runs, which these callbacks let it do.
        for event in ("cbSimplexInterrupt", "cbIpmInterrupt", "cbMipInterrupt"):
            getattr(self.highs, event).subscribe(lambda _: None)
        no_cells = np.zeros(len(sizes), np.int32), np.zeros(0, np.int32), np.zeros(0)
        self.highs.addRows(len(sizes), np.full(len(sizes), -np.inf), sizes * 1.0, 0, *no_cells)
        self.add(rides, gain)

    def set(self, **options: object) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def add(self, rides: RideList, gain: Floats) -> None:
        cells = rides.members[rides.filled], np.nonzero(rides.filled)[0]
        matrix = csc_array((np.ones(len(cells[0])), cells), (self._classes, len(rides)))
        bounds = np.zeros(len(rides)), np.full(len(rides), np.inf)
        columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        self.highs.addCols(len(rides), -gain / UNITS_PER_KM, *bounds, matrix.nnz, *columns)

    def duals(self, **options: object) -> Floats:
        """Solve the LP with these options, and return each class's surplus."""
        self.set(**options)
        self.highs.run()
        status = self.highs.getModelStatus()
        if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty):
            raise SolverError(f"HiGHS did not solve the LP over rides: {status.name}")
        duals = -np.array(self.highs.getSolution().row_dual) * UNITS_PER_KM
        return np.where(duals > 0, duals, 0.0)


def optimal_duals(pool: Pool, weights: list[Ints], progress: Progress) -> list[Floats]:
    """For each set of weights by class, an optimal dual with the least weighted sum.

    The optimal duals are those that block no group, and are complementary to one optimal flow:
    rides in use are paid exactly, and a class with some left over gets nothing. So the LP's rides
    in use lose their lower bounds, its loose rows their upper ones, and the weights become sizes.
    """
    sizes, costs = pool.sizes, pool.search.game.costs
    program = Packing(sizes, pool.rides, pool.gain)
    known: set[bytes] = set()

    def settle(what: str, **options: object) -> Floats:
        while True:
            progress(f"{what}: {program.highs.getNumCol():,} rides")
            surplus = program.duals(**options)
            found, _ = pool.search.blocking(
                surplus, sizes, GROUPS_PER_DRIVER, BLOCKS_ABOVE, progress=progress
            )
            keys = [row.tobytes() for row in np.hstack([found.members, found.order])]
            new = found.take(np.array([key not in known for key in keys], dtype=bool))
            if not len(new):
                return surplus
            known.update(keys)
            program.add(new, costs.gains(new))
            options = {"solver": "simplex", "simplex_strategy": _PRIMAL_SIMPLEX}

    settle("the exact bound", solver="ipm" if len(sizes) > _SIMPLEX_CLASSES else "simplex")
    if not program.highs.getNumCol():
        return [np.zeros(len(sizes)) for _ in weights]
    optimum = program.highs.getSolution()
    in_use = np.flatnonzero(np.array(optimum.col_value) > _IN_USE).astype(np.int32)
    loose = np.array(optimum.row_value) < sizes - _IN_USE
    unbounded = np.full(len(in_use), np.inf)
    program.highs.changeColsBounds(len(in_use), in_use, -unbounded, unbounded)
    duals = []
    for weight in weights:
        for row, most in enumerate(np.where(loose, np.inf, weight).tolist()):
            program.highs.changeRowBounds(row, -np.inf, most)
        duals.append(settle("an end of the core", solver="simplex", simplex_strategy=_DUAL_SIMPLEX))
    return duals


def best_whole(sizes: Ints, rides: RideList, gain: Floats, start: Ints, nodes: int) -> Ints:
    """The cars of each ride in the best plan that so many nodes of branching find."""
    present = np.unique(rides.members[rides.filled])
    members = np.where(rides.filled, np.searchsorted(present, rides.members), rides.members)
    program = Packing(sizes[present], replace(rides, members=members), gain)
    whole = np.full(len(rides), highspy.HighsVarType.kInteger.value, np.uint8)
    program.highs.changeColsIntegrality(len(rides), np.arange(len(rides), dtype=np.int32), whole)
    program.set(mip_max_nodes=nodes, mip_rel_gap=0.0, mip_abs_gap=1e-7, **_PLAIN_BRANCHING)
    first = highspy.HighsSolution()
    first.col_value = start.tolist()
    program.highs.setSolution(first)
    program.highs.run()
    cars = np.rint(program.highs.getSolution().col_value).astype(np.int64)
    return cars if (cars * gain).sum() > (start * gain).sum() + BLOCKS_ABOVE / 10 else start
