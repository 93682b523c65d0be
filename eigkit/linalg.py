"""The Hermitian eigensolvers of `scipy.linalg`, under its names and with its signatures."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _dense, _pencils
from ._arrays import (
    Array,
    as_numbers,
    batch_shape,
    is_single,
    require_finite,
    require_finite_entries,
    shape_values,
    shape_vectors,
    working_dtype,
)
from ._banded import eig_banded, eigvals_banded
from ._cython.runtime.float_guard import in_default_mode
from ._reduction import Solution
from ._selection import Selection, for_results, parse_subset
from ._tridiagonal import eigh_tridiagonal, eigvalsh_tridiagonal

__all__ = [
    "eig_banded",
    "eigh",
    "eigh_tridiagonal",
    "eigvals_banded",
    "eigvalsh",
    "eigvalsh_tridiagonal",
]

_STANDARD_DRIVERS = ("ev", "evd", "evr", "evx")
_PENCIL_DRIVERS = ("gv", "gvd", "gvx")
_SELECTING_DRIVERS = ("evr", "evx", "gvx")
# Up to this order, changing the layout of the vectors costs less than NumPy's door saves.
_SMALL_ORDER = 32


def _check_matrix(name: str, given: Any, check_finite: bool) -> Any:
    """A square sparse matrix, or an array of square matrices that doubles can hold."""
    sparse = type(given) is not np.ndarray and _dense.is_sparse(given)
    a = given if sparse else as_numbers(name, given)
    if a.ndim < 2 or a.shape[-1] != a.shape[-2]:
        raise ValueError(f'expected square "{name}" matrix, but its shape is {a.shape}')
    if sparse and a.ndim > 2:
        raise ValueError(f"a sparse {name} must be a single matrix, but its shape is {a.shape}")
    if a.dtype.char in "gG":
        a = a.astype(working_dtype(a))
    if check_finite:
        (require_finite_entries if sparse else require_finite)(name, a)
    return a


def _check_pencil(a: Any, b: Any, kind: int) -> tuple[int, ...]:
    """Give the batch dimensions."""
    if b.shape[-1] != a.shape[-1]:
        raise ValueError(f"wrong b dimensions {b.shape[-2:]}, should be {a.shape[-2:]}")
    if kind not in (1, 2, 3):
        raise ValueError(f'"type" keyword only accepts 1, 2, and 3, but is {kind!r}')
    return batch_shape(a=a.shape[:-2], b=b.shape[:-2])


def _check_driver(driver: str, has_b: bool, has_subset: bool) -> None:
    """Refuse what SciPy refuses. The driver has no other effect."""
    if driver not in (known := _STANDARD_DRIVERS + _PENCIL_DRIVERS):
        raise ValueError(f"driver {driver!r} is unknown; use None or one of {known}")
    if driver in _PENCIL_DRIVERS and not has_b:
        raise ValueError(f'driver "{driver}" requires input b array to be supplied')
    if driver in _STANDARD_DRIVERS and has_b:
        raise ValueError(f'driver "{driver}" does not accept input b array')
    if has_subset and driver not in _SELECTING_DRIVERS:
        raise ValueError(f'driver "{driver}" cannot compute subsets of eigenvalues')


def _solve_like_numpy(a: Array, lower: bool, vectors: bool) -> Any:
    """All the eigenpairs by NumPy's door, which has short ways for small matrices and stacks."""
    if a.dtype.char != "F" and is_single(a):
        a = a.astype(np.float32, copy=False)
    results = _dense.solve_like_numpy(a, "L" if lower else "U", vectors)
    if not vectors:
        return results[0]
    w, v = results
    return w, np.asfortranarray(v) if v.ndim == 2 else v


def _solve(a: Any, b: Any, kind: int, lower: bool, selection: Selection, vectors: bool) -> Solution:
    if b is None:
        solver = _dense.solve_dense if type(a) is np.ndarray else _dense.solve_sparse
        return solver(a, lower, selection, vectors)
    is_dense = type(a) is type(b) is np.ndarray
    solve_pencil = _pencils.solve_dense_pencil if is_dense else _pencils.solve_sparse_pencil
    return solve_pencil(a, b, int(kind), lower, selection, vectors)


@in_default_mode
def eigh(
    a: Any,
    b: Any = None,
    *,
    lower: bool = True,
    eigvals_only: bool = False,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    type: int = 1,
    check_finite: bool = True,
    subset_by_index: ArrayLike | None = None,
    subset_by_value: ArrayLike | None = None,
    driver: str | None = None,
) -> Any:
    """Eigenvalues and eigenvectors of a Hermitian matrix, or of a definite pencil.

    A replacement for `scipy.linalg.eigh`. Without `b` it recognizes the structures that
    `eigkit.eigh` does, and keeps the same promises. With `b`, the Cholesky factor of `b` first
    reduces the problem to a standard one, as in LAPACK.

    A subset of a narrow band, or of a pencil of narrow bands with ``type=1``, takes time linear in
    n, and each eigenvalue is right to its last digit. A sparse band may be in any numbering.

    Parameters
    ----------
    a : array_like of shape (..., n, n), or a sparse array or matrix
        The symmetric or Hermitian matrices.
    b : array_like of shape (..., n, n), or a sparse array or matrix, optional
        Positive definite matrices. Leading dimensions broadcast with those of `a`.
    lower : bool
        Whether the lower or the upper triangles of `a` and `b` are read.
    eigvals_only : bool
        Return the eigenvalues alone.
    overwrite_a, overwrite_b : bool
        Accepted for compatibility with SciPy. The inputs are never changed.
    type : {1, 2, 3}
        With `b`, the problem is ``a @ x = w * b @ x``, ``a @ b @ x = w * x`` or
        ``b @ a @ x = w * x``.
    check_finite : bool
        Whether the triangles that are not read must be finite too.
    subset_by_index : (first, last), optional
        Select the eigenvalues with these indices, from 0 and including both ends.
    subset_by_value : (low, high), optional
        Select the eigenvalues in ``(low, high]``.
    driver : {None, 'ev', 'evd', 'evr', 'evx', 'gv', 'gvd', 'gvx'}
        It must suit the other arguments as in SciPy, and has no effect on the result.

    Returns
    -------
    w : ndarray, shape (..., m)
        The eigenvalues, ascending.
    v : ndarray, shape (..., n, m)
        The eigenvectors as columns, unless `eigvals_only`, with the signs of `eigh_tridiagonal`.
        They are orthonormal: in the inner product of `b` for types 1 and 2, and in that of its
        inverse for type 3.

    Raises
    ------
    ValueError
        If a shape, a subset, `type` or `driver` is invalid, or an entry is NaN or infinite.
    LinAlgError
        If `b` is not positive definite.
    MemoryError
        If the result, or the dense copy of a sparse matrix, cannot fit in memory.

    Examples
    --------
    The two lowest modes of three masses between four equal springs:

    >>> import numpy as np
    >>> from eigkit import linalg
    >>> stiffness, mass = [[2, -1, 0], [-1, 2, -1], [0, -1, 2]], np.diag([1, 2, 1])
    >>> w, v = linalg.eigh(stiffness, mass, subset_by_index=(0, 1))
    >>> w.round(6)
    array([0.381966, 2.      ])
    >>> bool(np.allclose(v.T @ mass @ v, np.eye(2)))
    True
    """
    v: Array | None
    if b is not None and lower and driver is None and type in (1, 2, 3) and _pencils.is_plain(a, b):
        # For a small pencil, the general steps would take as long as the solution.
        selection = parse_subset(subset_by_index, subset_by_value, len(a))
        w, v = _pencils.solve_flat_batch(a[None], b[None], int(type), selection, not eigvals_only)
        return w[0] if v is None else (w[0], v[0].T)

    a = _check_matrix("a", a, check_finite)
    n, batch, matrices = a.shape[-1], a.shape[:-2], [a]
    if b is not None:
        b = _check_matrix("b", b, check_finite)
        batch, matrices = _check_pencil(a, b, type), [a, b]
    has_subset = subset_by_index is not None or subset_by_value is not None
    if driver is not None:
        _check_driver(driver, b is not None, has_subset)
    single, selection = is_single(*matrices), Selection("all", 0, n)
    if has_subset and n:
        selection = for_results(parse_subset(subset_by_index, subset_by_value, n), single)

    if n == 0 or 0 in batch:
        count = 0 if selection.kind == "value" else selection.stop - selection.first
        w, v = np.empty((0, count)), np.empty((0, count, n), working_dtype(*matrices))
    elif (
        b is None
        and selection.kind == "all"
        and (batch or n <= _SMALL_ORDER)
        and isinstance(a, np.ndarray)
    ):
        return _solve_like_numpy(a, lower, not eigvals_only)
    else:
        w, v = _solve(a, b, type, lower, selection, not eigvals_only)
    if v is None or eigvals_only:
        return shape_values(w, batch, single)
    return shape_values(w, batch, single), shape_vectors(v, batch, single)


def eigvalsh(
    a: Any,
    b: Any = None,
    *,
    lower: bool = True,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    type: int = 1,
    check_finite: bool = True,
    subset_by_index: ArrayLike | None = None,
    subset_by_value: ArrayLike | None = None,
    driver: str | None = None,
) -> Array:
    """Eigenvalues of a Hermitian matrix, or of a definite pencil.

    A replacement for `scipy.linalg.eigvalsh`, with the arguments of `eigh`.

    Returns
    -------
    w : ndarray, shape (..., m)
        The eigenvalues, ascending.

    Examples
    --------
    >>> import scipy.sparse
    >>> from eigkit import linalg
    >>> a = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(9999, 9999))
    >>> print(f"{linalg.eigvalsh(a, subset_by_index=(0, 0))[0]:.9e}")
    9.869604320e-08
    """
    w: Array = eigh(
        a,
        b,
        lower=lower,
        eigvals_only=True,
        type=type,
        check_finite=check_finite,
        subset_by_index=subset_by_index,
        subset_by_value=subset_by_value,
        driver=driver,
    )
    return w
