"""How bands and banded pencils a x = w b x choose a solver.

A `band` here is a flat batch of finite float64 or complex128 matrices in lower band storage, of
shape (count, width + 1, n). Whether it is narrow is a fact of the matrix, and decides the accuracy.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.linalg import LinAlgError

from ._arrays import Array
from ._band_selection import NotDefiniteError, select_from_band
from ._cython.bindings.reduction import LOWER_BAND
from ._cython.planner.costs import ALWAYS_NARROW, NARROW_MATRIX_LENGTH, NARROW_PENCIL_LENGTH
from ._cython.runtime.trace import report
from ._reduction import Solution, solve_band
from ._selection import Selection, common_count


def takes_factorizations(selection: Selection, n: int, width: int, is_pencil: bool) -> bool:
    """Whether this is a part of the spectrum of a narrow band, and so is due its last digits."""
    if selection.kind != "value" and selection.stop - selection.first == n:
        return False
    length = NARROW_PENCIL_LENGTH if is_pencil else NARROW_MATRIX_LENGTH
    return width <= ALWAYS_NARROW or n >= length * width


def join(solutions: Sequence[Solution]) -> Solution:
    """Make one batch of several."""
    if len(solutions) == 1:
        return solutions[0]
    common_count(np.array([w.shape[1] for w, _ in solutions]))
    vectors = [v for _, v in solutions if v is not None]
    return np.concatenate([w for w, _ in solutions]), np.concatenate(vectors) if vectors else None


def with_fallback(select: Callable[[], Solution], reduce: Callable[[], Solution]) -> Solution:
    """Reduce a problem on which inverse iteration has failed, if that fits in memory."""
    try:
        return select()
    except NotDefiniteError:
        raise
    except LinAlgError as error:
        report("failure", "inverse iteration on a band", 1, "matrices")
        try:
            return reduce()
        except MemoryError:
            raise error from None


def select_from_bands(band: Array, selection: Selection, vectors: bool) -> Solution:
    """For narrow bands."""

    def solve(a: Array) -> Solution:
        return with_fallback(
            lambda: select_from_band(a, None, selection, vectors),
            lambda: solve_band(a[None], LOWER_BAND, len(a) - 1, selection, vectors),
        )

    return join([solve(a) for a in band])
