"""The surpluses that have the same value in every optimal dual of a large market.

An exact solve takes more than the square of the market's size. But the estimate spreads its cars
over all the optima, and each ride in use is paid exactly by every optimal dual. In a dense market
those equations alone settle most surpluses, which leaves a small LP for the rest.
"""

import numpy as np
from scipy.sparse import csr_array

from fairride.network.roads import UNITS_PER_KM
from fairride.optimizer.solution import BLOCKS_ABOVE, Progress
from fairride.optimizer.timed.fractions import Fractions
from fairride.optimizer.timed.nearest import membership
from fairride.support.arrays import Floats

_CLASSES_PER_ROUND, _LEAST_ROUNDS, _MOST_ROUNDS = 500, 8, 40
"""A market gets as many rounds as are quicker than the exact solve, or none."""
_IN_USE = 0.01
"""The cars from which a ride surely is. The estimate's error must be a tenth of that."""
_NEAR_KM, _EXACT_KM = 1e-3, 1e-8
_MOST_STEPS = 5_000


def pinned(fractions: Fractions, progress: Progress) -> tuple[Fractions, Floats]:
    """A closer estimate, and by class the surplus, or NaN where it is not known to be settled."""
    rounds = min(len(fractions.sizes) // _CLASSES_PER_ROUND, _MOST_ROUNDS)
    for _ in range(rounds if rounds >= _LEAST_ROUNDS else 0):
        progress("the exact bound: a closer estimate")
        fractions = fractions.searched(_NEAR_KM * UNITS_PER_KM, None, progress)[0].refined(10)
        if (surplus := _settled(fractions)) is not None:
            others_out = fractions.sizes * ~np.isnan(surplus)
            found, _ = fractions.search.blocking(surplus, others_out, BLOCKS_ABOVE / 10, progress)
            if not len(found):
                return fractions, surplus
            fractions = fractions.plus(found)
    return fractions, np.full(len(fractions.sizes), np.nan)


def _settled(fractions: Fractions) -> Floats | None:
    """None while the estimate is too rough to tell."""
    seats = membership(fractions.rides, len(fractions.sizes))
    left = fractions.sizes - seats.T @ fractions.cars
    if np.abs(left[(fractions.surplus > 0) | (left < 0)]).max(initial=0) > _IN_USE / 10:
        return None
    short = -fractions.excess(fractions.rides, fractions.gain) / UNITS_PER_KM
    used, all_ride = (fractions.cars > _IN_USE) & (short < _NEAR_KM), left < _IN_USE
    paid, gain = seats[used][:, all_ride], fractions.gain[used] / UNITS_PER_KM
    exact = _solution(paid, gain, fractions.surplus[all_ride] / UNITS_PER_KM)
    if exact is None:
        return None
    # What is left of a random push, once every ride is paid again, is on those who can move.
    push = np.random.default_rng(0).uniform(1, 2, len(exact))
    moved = _solution(paid, np.zeros(len(gain)), push)
    if moved is None or (exact[np.abs(moved) < _EXACT_KM] < -_EXACT_KM).any():
        return None
    surplus = np.zeros(len(left))
    surplus[all_ride] = np.where(np.abs(moved) < _EXACT_KM, exact.clip(min=0), np.nan)
    return surplus * UNITS_PER_KM


def _solution(matrix: csr_array, values: Floats, start: Floats) -> Floats | None:
    """Of ``matrix @ x = values``, by conjugate gradients, or None if there is none. SciPy's sums go
    through BLAS, whose last digits depend on the number of threads."""
    across = matrix.T.tocsr()
    scale = 1 / np.maximum(across.multiply(across).sum(axis=1), 1)
    x, wrong, way, last = start, across @ (values - matrix @ start), np.zeros(len(start)), 1.0
    for _ in range(_MOST_STEPS):
        if np.abs(wrong).max(initial=0) < _EXACT_KM / 1e4:
            return x if np.abs(matrix @ x - values).max(initial=0) < _EXACT_KM else None
        size = (wrong * wrong * scale).sum()
        way, last = scale * wrong + size / last * way, size
        change = across @ (matrix @ way)
        step = size / (way * change).sum()
        x, wrong = x + step * way, wrong - step * change
    return None
