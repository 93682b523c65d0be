"""Symmetric and Hermitian tridiagonal eigenproblems, with SciPy's interface."""

import math
from functools import partial
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import (
    Array,
    allocate,
    as_vectors,
    batch_shape,
    flatten_batch,
    is_single,
    real_diagonal,
    require_finite,
    require_real,
    shape_values,
    shape_vectors,
    working_dtype,
)
from ._cython.bindings import tridiagonal as compiled
from ._cython.runtime.float_guard import in_default_mode
from ._cython.runtime.trace import report
from ._selection import (
    Selection,
    common_count,
    for_results,
    locate,
    parse_selection,
    require_nonempty,
)

_DRIVERS = (*compiled.VECTOR_DRIVERS, "sterf")
# Up to this, the parts of a complex number have a finite modulus.
_LARGEST_PART = 2.0**1023
_TOO_LARGE = (
    "ask for fewer with `select`, for none with eigvals_only=True, "
    "or for chunks with eigkit.distributed.eigh_tridiagonal"
)


def check_matrix(d: ArrayLike, e: ArrayLike, hermitian: bool | None = None) -> tuple[Array, Array]:
    """The diagonal and off-diagonal as arrays. `hermitian` is None if the caller lacks it."""
    d, e = as_vectors("d", d), as_vectors("e", e)
    if not hermitian:
        advice = "" if hermitian is None else "; for a Hermitian matrix pass hermitian=True"
        require_real("d", d, advice)
        require_real("e", e, advice)
    d = real_diagonal(d)
    if d.shape[-1] != e.shape[-1] + 1:
        raise ValueError(f"d ({d.shape[-1]}) must have one more element than e ({e.shape[-1]})")
    return d, e


def _check_driver(
    driver: str, selection: Selection, eigvals_only: bool, tol: float, n: int
) -> None:
    if not isinstance(driver, str):
        raise TypeError(f"lapack_driver must be str, but is {driver!r}")
    if driver not in _DRIVERS:
        raise ValueError(f"lapack_driver must be one of {_DRIVERS}, but is {driver!r}")
    if n == 1:  # SciPy looks no further.
        return
    if driver not in compiled.SELECTING_DRIVERS and selection.kind != "all":
        raise ValueError(f'{driver} can only be used when select == "a"')
    if driver not in compiled.VECTOR_DRIVERS and not eigvals_only:
        raise ValueError(f"{driver} can only be used when eigvals_only is True")
    if driver == "stebz" or (driver == "auto" and selection.kind != "all"):
        try:
            float(tol)
        except (TypeError, ValueError) as error:
            raise type(error)(f"tol must be a real number, but is {tol!r}") from None
    require_nonempty(selection)


def first_selected(d: Array, e: Array, selection: Selection) -> tuple[Array, int]:
    return locate(selection, len(d), partial(compiled.locate, d, e))


def solve(
    d: Array,
    e: Array,
    selection: Selection,
    vectors: bool,
    refine: bool | None,
    merged: bool = False,
    single: bool = False,
) -> tuple[Array, Array | None]:
    """The eigenvalues of a flat batch and, if wanted, its eigenvectors as rows."""
    if e.dtype.kind == "c" and _LARGEST_PART < abs(e.view(np.float64)).max(initial=0) < np.inf:
        halved = selection._replace(low=selection.low / 2, high=selection.high / 2)
        with np.errstate(over="ignore", under="ignore"):
            w, v = solve(d / 2, e * 0.5, halved, vectors, refine, merged, single)
            return 2 * w, v
    size, n = d.shape
    first, count = (None, n) if selection.kind == "all" else first_selected(d, e, selection)
    w, v = np.empty((size, count)), None
    if vectors:
        v = allocate("the eigenvectors", (size, count, n), _TOO_LARGE, e.dtype, narrowed=single)
    if first is None:
        compiled.whole_spectrum(d, e, w, v, refine, merged)
    else:
        ends = np.array([selection.low, selection.high]) if selection.kind == "value" else None
        compiled.subset(d, e, first, ends, w, v)
    if selection.kind == "value":  # An eigenvalue may be within rounding error of an end.
        np.clip(w, math.nextafter(selection.low, np.inf), selection.high, out=w)
    return w, v


def _solve_order_one(d: Array, selection: Selection) -> tuple[Array, Array]:
    """As in SciPy, the results keep the dtype of d, whatever it is."""
    report("method", "closed form for one row", d.size, "matrices")
    value = d.astype(np.float64)
    if selection.kind == "value" and not common_count(
        (selection.low < value) & (value <= selection.high)
    ):
        return np.empty((*d.shape[:-1], 0)), np.empty((*d.shape, 0), d.dtype)
    return d.copy(), np.ones((*d.shape, 1), d.dtype)


@in_default_mode
def _solve_any(
    d: ArrayLike,
    e: ArrayLike,
    eigvals_only: bool,
    select: str | int,
    select_range: ArrayLike | None,
    tol: float,
    lapack_driver: str,
    refine: bool | None,
    check_finite: bool,
    hermitian: bool,
) -> Any:
    d, e = check_matrix(d, e, bool(hermitian))
    batch, n = batch_shape(d=d.shape[:-1], e=e.shape[:-1]), d.shape[-1]
    selection = parse_selection(select, select_range, n)
    _check_driver(lapack_driver, selection, eigvals_only, tol, n)
    if n == 1 and e.dtype.kind != "c":
        if check_finite:
            require_finite("d", d)
        pair = _solve_order_one(np.broadcast_to(d, (*batch, 1)), selection)
        return pair[0] if eigvals_only else pair

    single = is_single(d, e)
    try:
        w, v = solve(
            flatten_batch(d, batch),
            flatten_batch(e, batch, dtype=working_dtype(e)),
            for_results(selection, single),
            not eigvals_only,
            refine,
            merged=lapack_driver == "stevd",
            single=single,
        )
    except ValueError:  # If the solver has found a NaN, name the entry.
        require_finite("d", d)
        require_finite("e", e)
        raise

    if v is None:
        return shape_values(w, batch, single)
    return shape_values(w, batch, single), shape_vectors(v, batch, single)


@overload
def eigh_tridiagonal(
    d: ArrayLike,
    e: ArrayLike,
    eigvals_only: Literal[False] = ...,
    select: str | int = ...,
    select_range: ArrayLike | None = ...,
    check_finite: bool = ...,
    tol: float = ...,
    lapack_driver: str = ...,
    *,
    refine: bool | None = ...,
    hermitian: bool = ...,
) -> tuple[Array, Array]: ...
@overload
def eigh_tridiagonal(
    d: ArrayLike,
    e: ArrayLike,
    eigvals_only: bool,
    select: str | int = ...,
    select_range: ArrayLike | None = ...,
    check_finite: bool = ...,
    tol: float = ...,
    lapack_driver: str = ...,
    *,
    refine: bool | None = ...,
    hermitian: bool = ...,
) -> Any: ...
def eigh_tridiagonal(
    d: ArrayLike,
    e: ArrayLike,
    eigvals_only: bool = False,
    select: str | int = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
    tol: float = 0.0,
    lapack_driver: str = "auto",
    *,
    refine: bool | None = None,
    hermitian: bool = False,
) -> Any:
    """Eigenvalues and eigenvectors of a symmetric or Hermitian tridiagonal matrix.

    A replacement for `scipy.linalg.eigh_tridiagonal`. Every eigenvalue is right to its last
    digit, and so are the vectors unless the spectrum has clusters.

    Parameters
    ----------
    d : array_like, shape (..., n)
        The diagonal. Leading dimensions broadcast with those of `e`.
    e : array_like, shape (..., n - 1)
        The off-diagonal.
    eigvals_only : bool
        Return the eigenvalues alone.
    select : {'a', 'v', 'i'}
        All eigenvalues, those with values in ``(low, high]``, or those with indices from ``low``
        to ``high`` inclusive. A selection costs O(n) for each pair, and has the last digit
        whatever `refine` is.
    select_range : (low, high), optional
        The ends of the selection.
    check_finite : bool
        Accepted for compatibility with SciPy. The check costs next to nothing, so it is made
        whatever this says, unless n is 1.
    tol : float
        Accepted for compatibility with SciPy. The result is at least as accurate as it asks.
    lapack_driver : {'auto', 'stevd', 'stemr', 'stebz', 'stev', 'sterf'}
        'stevd' takes the vectors from divide and conquer, unless the entries differ widely in
        size. With any other name eigkit chooses the method. A driver that SciPy refuses for this
        `select` or `eigvals_only` is refused here too.
    refine : bool, optional
        By default every eigenvalue has a relative error of at most eps, except that above order
        50,000 a call for all eigenvalues and no vectors gives at least 10 digits. True gives the
        last digit at any order, in O(n^2) time. False gives the fastest answer whose error is at
        most 32 eps times the norm.
    hermitian : bool
        Accept a complex `e`, as the superdiagonal.

    Returns
    -------
    w : ndarray, shape (..., m)
        The eigenvalues, ascending.
    v : ndarray, shape (..., n, m)
        The unit eigenvectors as columns, unless `eigvals_only`. The first component above 1e-6
        in magnitude is positive.

    Raises
    ------
    ValueError, TypeError
        For bad arguments, as in SciPy.
    MemoryError
        If the eigenvectors cannot fit in memory.

    Examples
    --------
    >>> from eigkit import eigh_tridiagonal
    >>> w, v = eigh_tridiagonal([2.0, 2.0, 2.0], [-1.0, -1.0])
    >>> w
    array([0.58578644, 2.        , 3.41421356])
    >>> v[:, 0]
    array([0.5       , 0.70710678, 0.5       ])
    """
    options = eigvals_only, select, select_range, tol, lapack_driver, refine
    result = compiled.plain_eigenpairs(d, e, *options)
    return _solve_any(d, e, *options, check_finite, hermitian) if result is None else result


def eigvalsh_tridiagonal(
    d: ArrayLike,
    e: ArrayLike,
    select: str | int = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
    tol: float = 0.0,
    lapack_driver: str = "auto",
    *,
    refine: bool | None = None,
    hermitian: bool = False,
) -> Array:
    """Eigenvalues of a symmetric or Hermitian tridiagonal matrix.

    A replacement for `scipy.linalg.eigvalsh_tridiagonal`, with the arguments of
    `eigh_tridiagonal`. Each is right to its own last digit, in O(n) memory. Beyond order 50,000
    the whole spectrum has 10 digits unless `refine` is true. It then takes O(n log n) time, and
    O(n) more for each eigenvalue that is far smaller than the largest entry of `e`.

    Returns
    -------
    w : ndarray, shape (..., m)
        The eigenvalues, ascending.

    Examples
    --------
    >>> import numpy as np
    >>> from eigkit import eigvalsh_tridiagonal
    >>> n = 99_999
    >>> w = eigvalsh_tridiagonal(np.full(n, 2.0), np.full(n - 1, -1.0), "i", (0, 0))
    >>> print(f"{w[0]:.12e}  {4 * np.sin(np.pi / (2 * n + 2)) ** 2:.12e}")
    9.869604400278e-10  9.869604400278e-10
    """
    w: Array = eigh_tridiagonal(
        d,
        e,
        True,
        select,
        select_range,
        check_finite,
        tol,
        lapack_driver,
        refine=refine,
        hermitian=hermitian,
    )
    return w
