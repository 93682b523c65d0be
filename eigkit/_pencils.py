"""Definite pencils: the eigenproblems of a Hermitian `a` with a positive definite `b`.

`kind` is LAPACK's type: 1 for a x = w b x, 2 for a b x = w x, and 3 for b a x = w x.
"""

from typing import Any

import numpy as np

from ._arrays import Array, allocate, is_finite, working_dtype
from ._cython.bindings.reduction import SQUARE, survey
from ._cython.runtime.trace import report
from ._dense import is_sparse, refuse_nonfinite
from ._reduction import Solution, solve_pencil
from ._selection import Selection

_DOUBLES = (np.dtype(np.float64), np.dtype(np.complex128))


def is_plain(a: Any, b: Any) -> bool:
    """Whether this is one finite pencil in doubles, which needs no other check or conversion."""
    return (
        type(a) is type(b) is np.ndarray
        and a.ndim == 2
        and a.shape == b.shape == a.shape[::-1] != (0, 0)
        and a.dtype == b.dtype in _DOUBLES
        and a.flags.aligned
        and b.flags.aligned
        and is_finite(a)
        and is_finite(b)
    )


def solve_flat_batch(
    a: Array, b: Array, kind: int, selection: Selection, vectors: bool
) -> Solution:
    """For finite lower triangles in one of the two dtypes of doubles."""
    report("finding", "definite pencil", len(a), "pencils")
    return solve_pencil(a, b, kind, selection, vectors)


def _lower_triangles(name: str, given: Array, lower: bool, dtype: type) -> Array:
    """A flat batch that holds the matrices in its lower triangles, which are finite."""
    n = given.shape[-1]
    stack: Array = given.astype(dtype, copy=not given.flags.aligned).reshape(-1, n, n)
    if not lower:
        stack = stack.swapaxes(1, 2).conj()
    if not survey(stack, SQUARE)[1]:
        refuse_nonfinite(given, lower, name)
    return stack


def solve_dense_pencil(
    a: Array, b: Array, kind: int, lower: bool, selection: Selection, vectors: bool
) -> Solution:
    """For matrices of one order, whose batch dimensions broadcast."""
    if a.shape != b.shape:
        a, b = np.broadcast_arrays(a, b)
    dtype = working_dtype(a, b)
    a, b = _lower_triangles("a", a, lower, dtype), _lower_triangles("b", b, lower, dtype)
    return solve_flat_batch(a, b, kind, selection, vectors)


def solve_sparse_pencil(
    a: Any, b: Any, kind: int, lower: bool, selection: Selection, vectors: bool
) -> Solution:
    """The same if `a` or `b` is sparse. It is made dense, if that fits in memory."""
    given, dtype = (a, b), working_dtype(a, b)
    sparse = [k for k in range(2) if is_sparse(given[k])]
    shape, advice = (len(sparse), *a.shape[-2:]), "see scipy.sparse.linalg.eigsh"
    dense = [a, b]
    for k, copy in zip(sparse, allocate("a dense pencil", shape, advice, dtype), strict=True):
        dense[k] = given[k].astype(dtype).toarray(out=copy)
    return solve_dense_pencil(dense[0], dense[1], kind, lower, selection, vectors)
