"""NumPy's `eigh` and `eigvalsh`, which look for a structure that has a better solver."""

import sys
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.linalg import LinAlgError
from numpy.linalg import eigh as numpy_eigh  # `patch` leaves these two names alone.
from numpy.linalg import eigvalsh as numpy_eigvalsh

from . import _dense_planner as planner
from . import _sparse
from . import _structure as structure
from ._arrays import Array, allocate, as_numbers, shape_values, working_dtype
from ._band_planner import select_from_bands, takes_factorizations
from ._cython.bindings import reduction as compiled
from ._cython.bindings import stacks
from ._cython.runtime.float_guard import in_default_mode
from ._cython.runtime.trace import report
from ._reduction import Solution, solve_band
from ._selection import Selection
from ._stacks import as_stack, solve_in_lanes
from ._three_batches import DOUBLE, SINGLE, solve_stack
from ._three_lazy import is_lazy

if TYPE_CHECKING:
    from ._three import EighResult
else:  # NumPy's own type has no public name.
    EighResult = type(numpy_eigh(np.empty((0, 0))))


_NO_OVERRIDE = np.ndarray.__array_function__


def refuse_nonfinite(a: Array, lower: bool, name: str = "a") -> NoReturn:
    bad = (np.tril if lower else np.triu)(~np.isfinite(a))
    index = np.unravel_index(np.argmax(bad), a.shape)
    _sparse.refuse_entry(index, a[index], name)


def solve_dense(given: Array, lower: bool, selection: Selection, vectors: bool) -> Solution:
    """For square matrices of any dtype, with any batch dimensions."""
    n, dtype = given.shape[-1], working_dtype(given)
    stack = given.astype(dtype, copy=not given.flags.aligned).reshape(-1, n, n)
    a = stack if lower else stack.swapaxes(1, 2).conj()
    fits, finite = compiled.survey(a, compiled.SQUARE)
    if not finite:
        refuse_nonfinite(given, lower)
    facts = planner.Facts(stack, lower, a, structure.most_special(n, *fits))
    return planner.solve(facts, selection, vectors)


def solve_sparse(given: Any, lower: bool, selection: Selection, vectors: bool) -> Solution:
    """For a square sparse matrix, which is made dense only if it has no structure."""
    if given.ndim != 2:
        raise LinAlgError(f"a sparse a must be a single matrix, but its shape is {given.shape}")
    a, places = _sparse.lower_entries("a", given, lower), None
    pattern = structure.pattern_of_entries(a.rows, a.columns, a.n)
    if pattern.kind == "band":
        (renumbered,), places = _sparse.narrowed([a])
        if places is not None and _keeps_numbering(a, renumbered.width, selection):
            places = None
        if places is not None:
            a = renumbered
            pattern = structure.pattern_of_entries(a.rows, a.columns, a.n)
    return _sparse.in_given_order(_solve_entries(a, pattern, selection, vectors), places, False)


def _keeps_numbering(a: _sparse.Entries, width: int, selection: Selection) -> bool:
    """Whether a reduction as a band of this `width` would lose the digits of mixed units."""
    if width <= 1 or takes_factorizations(selection, a.n, width, False):
        return False
    return structure.has_mixed_units(_sparse.as_csr(a).diagonal().real[None])


def _solve_entries(
    a: _sparse.Entries, pattern: structure.Pattern, selection: Selection, vectors: bool
) -> Solution:
    n, width = a.n, pattern.width
    if pattern.kind != "band":
        matrix = _sparse.as_csr(a)
        return planner.solve(planner.Facts(matrix, True, matrix, pattern), selection, vectors)
    if takes_factorizations(selection, n, width, False):
        report("finding", "band", 1, "matrices")
        return select_from_bands(_sparse.as_band(a), selection, vectors)
    if not structure.is_wide(pattern, n):
        report("finding", "band", 1, "matrices")
        return solve_band(_sparse.as_band(a), compiled.LOWER_BAND, width, selection, vectors)
    full = allocate("a dense copy of a", (n, n), _sparse.advice_for(width), a.values.dtype)
    full[a.rows, a.columns] = a.values
    return solve_dense(full, True, selection, vectors)


def _solve_three(a: Array, lower: bool, vectors: bool) -> list[Array]:
    dtype = SINGLE if a.dtype.char == "f" else DOUBLE
    results = solve_stack(np.ascontiguousarray(a), lower, dtype, (None,) * (1 + vectors))
    if np.isnan(results[0]).any():
        refuse_nonfinite(a, lower)
    return results


def _solve_stack(a: Array, stack: Array, lower: bool, vectors: bool) -> list[Array]:
    report("finding", "full", a.size // a.shape[-1] ** 2, "matrices")
    w, v = solve_in_lanes(stack, lower, vectors, as_rows=False) or refuse_nonfinite(a, lower)
    return [w.reshape(a.shape[:-1])] + ([] if v is None else [v.reshape(a.shape)])


def _refuse_uplo(uplo: object) -> NoReturn:
    if isinstance(uplo, list | tuple) or getattr(uplo, "ndim", 0) >= 2:
        raise ValueError(
            "UPLO argument must be 'L' or 'U', but is a matrix; "
            "for SciPy's eigh(a, b) and eigvalsh(a, b), use eigkit.linalg"
        )
    raise ValueError(f"UPLO argument must be 'L' or 'U', but is {uplo!r}")


def solve_like_numpy(given: Any, uplo: str, vectors: bool) -> list[Array]:
    """The eigenvalues and perhaps the eigenvectors, in NumPy's shapes, dtypes and layout."""
    if not isinstance(uplo, str) or uplo not in ("L", "U", "l", "u"):
        _refuse_uplo(uplo)
    sparse = type(given) is not np.ndarray and is_sparse(given)
    a, lower = given if sparse else as_numbers("a", given), uplo in "Ll"
    if not sparse and (
        results := stacks.solve_plain(a, lower, vectors) or compiled.solve_small(a, lower, vectors)
    ):
        return results
    if a.ndim < 2 or a.shape[-1] != a.shape[-2]:
        raise LinAlgError(f"a must be a square matrix or a stack of them, not of shape {a.shape}")
    if a.dtype.char in "egG":
        raise TypeError(f"a has dtype {a.dtype}, which is unsupported; use float32 or float64")
    if 0 in a.shape:
        return list(numpy_eigh(np.empty(a.shape, a.dtype)))
    if a.shape[-1] == 3 and a.dtype.kind != "c" and not sparse:
        return _solve_three(a, lower, vectors)
    if a.shape[-1] <= stacks.LARGEST_ORDER and not sparse:
        stack = as_stack(a)
        if not stacks.share_structure(stack, lower):
            return _solve_stack(a, stack, lower, vectors)

    everything = Selection("all", 0, a.shape[-1])
    w, v = (solve_sparse if sparse else solve_dense)(a, lower, everything, vectors)
    batch, single = a.shape[:-2], a.dtype.char in "fF"
    if v is None:
        return [shape_values(w, batch, single)]
    compiled.transpose(v)
    return [shape_values(w, batch, single), shape_values(v, batch, single)]


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def _solve_by_override(function: Any, a: Any, uplo: str) -> Any:
    """What the type of `a` makes of NumPy's function, as quantities with units do, if anything."""
    override = getattr(type(a), "__array_function__", _NO_OVERRIDE)
    if override is _NO_OVERRIDE or is_lazy(a):  # Dask would only warn, and then compute.
        return NotImplemented
    return override(a, function, (type(a),), (a,), {"UPLO": uplo})


@in_default_mode
def eigh(a: Any, UPLO: str = "L") -> EighResult:
    """Eigenvalues and eigenvectors of a symmetric or Hermitian matrix, dense or sparse.

    A replacement for `numpy.linalg.eigh`. Real 3×3 matrices, tridiagonals, rings, arrowheads and
    bands go to their own solvers, and get their promises. Other matrices up to order 32 are solved
    several at a time, one in each vector lane. Any other matrix is reduced to a
    tridiagonal, which is backward stable.

    Parameters
    ----------
    a : array_like of shape (..., n, n), or a sparse array or matrix
        The matrices. A stack goes to the solver that suits all of them. Units and subclasses
        are kept as NumPy keeps them.
    UPLO : {'L', 'U'}
        Whether the lower or the upper triangle is read. The other is ignored, and so are
        imaginary parts on the diagonal.

    Returns
    -------
    eigenvalues : ndarray, shape (..., n)
        In ascending order.
    eigenvectors : ndarray, shape (..., n, n)
        The unit eigenvectors as columns, with the signs of `eigh_tridiagonal`.

    Raises
    ------
    LinAlgError
        If `a` is not square, or the triangle that is read is not finite.

    Examples
    --------
    >>> import numpy as np, eigkit
    >>> w, v = eigkit.eigh(np.ones((5, 5)) + np.eye(5))
    >>> w.round(12)
    array([1., 1., 1., 1., 6.])
    """
    if type(a) is np.ndarray:
        return EighResult(*solve_like_numpy(a, UPLO, True))
    result: EighResult = _solve_by_override(numpy_eigh, a, UPLO)
    if result is not NotImplemented:
        return result
    w, v = solve_like_numpy(a, UPLO, True)
    return EighResult(w, a.__array_wrap__(v) if hasattr(a, "__array_wrap__") else v)


@in_default_mode
def eigvalsh(a: Any, UPLO: str = "L") -> Array:
    """Eigenvalues of a symmetric or Hermitian matrix, dense or sparse.

    A replacement for `numpy.linalg.eigvalsh`, with the arguments of `eigh`. A sparse tridiagonal,
    ring, arrowhead or narrow band takes O(n) memory.

    Returns
    -------
    ndarray, shape (..., n)
        The eigenvalues, ascending.

    Examples
    --------
    >>> import eigkit, scipy.sparse
    >>> a = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(999, 999))
    >>> print(f"{eigkit.eigvalsh(a)[0]:.9e}")
    9.869596284e-06
    """
    if type(a) is np.ndarray:
        return solve_like_numpy(a, UPLO, False)[0]
    w: Array = _solve_by_override(numpy_eigvalsh, a, UPLO)
    return solve_like_numpy(a, UPLO, False)[0] if w is NotImplemented else w
