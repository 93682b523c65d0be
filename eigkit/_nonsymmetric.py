"""Eigenproblems of real nonsymmetric tridiagonal matrices."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import (
    Array,
    allocate,
    as_vectors,
    batch_shape,
    flatten_batch,
    is_single,
    require_finite,
    require_real,
    shape_values,
)
from ._cython.bindings import nonsymmetric as compiled
from ._cython.runtime.float_guard import in_default_mode


class _Batch(NamedTuple):
    """Checked matrices, one to a row of each diagonal."""

    diagonals: tuple[Array, Array, Array]
    shape: tuple[int, ...]
    single: bool

    def restore(self, result: Array) -> Array:
        """A result with the caller's leading dimensions and precision."""
        return shape_values(result, self.shape, self.single)


def _check(dl: ArrayLike, d: ArrayLike, du: ArrayLike) -> _Batch:
    arrays = {"dl": as_vectors("dl", dl), "d": as_vectors("d", d), "du": as_vectors("du", du)}
    n = arrays["d"].shape[-1]
    if n == 0:
        raise ValueError("d must have at least one entry")
    for name, array in arrays.items():
        require_real(name, array)
        if name != "d" and array.shape[-1] != n - 1:
            raise ValueError(
                f"{name} must have one entry fewer than d, which has {n}, but has {array.shape[-1]}"
            )
        require_finite(name, array)
    shape = batch_shape(**{name: array.shape[:-1] for name, array in arrays.items()})
    below, diagonal, above = (flatten_batch(array, shape) for array in arrays.values())
    return _Batch((below, diagonal, above), shape, is_single(*arrays.values()))


def _eigenvalues(batch: _Batch) -> tuple[Array, tuple[Array, Array]]:
    """The eigenvalues, their further digits and their blocks."""
    shape = batch.diagonals[1].shape
    w, block_starts = np.empty(shape, np.complex128), np.empty(shape, np.intp)
    low_parts = np.empty_like(w)
    compiled.eigenvalues(*batch.diagonals, w, low_parts, block_starts)
    return w, (low_parts, block_starts)


@in_default_mode
def eigvals_tridiagonal(dl: ArrayLike, d: ArrayLike, du: ArrayLike) -> Array:
    """Compute the eigenvalues of a real tridiagonal matrix, in O(n²) time and O(n) memory.

    Parameters
    ----------
    dl : (..., n - 1) array_like
        The entries below the diagonal.
    d : (..., n) array_like
        The diagonal.
    du : (..., n - 1) array_like
        The entries above the diagonal. The leading dimensions of all three broadcast.

    Returns
    -------
    w : (..., n) complex ndarray
        The eigenvalues, by ascending real part. Complex ones come as adjacent, exact conjugates,
        the one with positive imaginary part first. If no product ``dl[i] * du[i]`` is negative,
        every imaginary part is exactly zero.

    Raises
    ------
    ValueError
        If the lengths do not match, or an entry is NaN or infinite.
    TypeError
        If an argument is complex.
    LinAlgError
        If the iteration does not converge.

    See Also
    --------
    eig_tridiagonal : eigenvectors and condition numbers as well
    eigvalsh_tridiagonal : for a symmetric matrix

    Notes
    -----
    Estimates from the real and triple dqds transforms [1]_ are polished against the original
    entries in double-double arithmetic. The error of each eigenvalue is at most a small multiple
    of what rounding the entries could cause, and usually it is in the last digit.

    References
    ----------
    .. [1] C. Ferreira and B. Parlett, "Real dqds for the nonsymmetric tridiagonal eigenvalue
       problem".

    Examples
    --------
    >>> from eigkit import eigvals_tridiagonal
    >>> eigvals_tridiagonal([-1.0, -3.0], [5.0, 5.0, 5.0], [1.0, 1.0]).round(12)
    array([5.+0.j, 5.+2.j, 5.-2.j])
    """
    batch = _check(dl, d, du)
    return batch.restore(_eigenvalues(batch)[0])


@in_default_mode
def eig_tridiagonal(
    dl: ArrayLike,
    d: ArrayLike,
    du: ArrayLike,
    *,
    left: bool = False,
    right: bool = True,
    condition: bool = False,
) -> Array | tuple[Array, ...]:
    """Solve the eigenproblem of a real tridiagonal matrix A, in O(n²) time.

    Parameters
    ----------
    dl : (..., n - 1) array_like
        The entries below the diagonal.
    d : (..., n) array_like
        The diagonal.
    du : (..., n - 1) array_like
        The entries above the diagonal. The leading dimensions of all three broadcast.
    left, right : bool, optional
        Whether to return the left and the right eigenvectors. With neither, memory is O(n).
    condition : bool, optional
        Whether to return the condition numbers.

    Returns
    -------
    w : (..., n) complex ndarray
        The eigenvalues, as from `eigvals_tridiagonal`. If nothing else is asked for, the result
        is this array and not a tuple, as from `scipy.linalg.eig`.
    vl : (..., n, n) ndarray
        If `left`: columns with ``vl[:, j].conj() @ A = w[j] * vl[:, j].conj()``.
    vr : (..., n, n) ndarray
        If `right`: columns with ``A @ vr[:, j] = w[j] * vr[:, j]``.
    cond : (..., n) ndarray
        If `condition`: relative changes of at most δ in the entries of A change ``w[j]`` by at
        most ``cond[j] * δ * abs(w[j])``, to first order. It is infinite where ``w[j]`` is zero.
        A value above about 1e15 says only that rounding the entries could change every digit.

    Raises
    ------
    ValueError
        If the lengths do not match, an entry is NaN or infinite, or an eigenvalue overflows.
    TypeError
        If an argument is complex.
    LinAlgError
        If the iteration does not converge.
    MemoryError
        If the eigenvectors do not fit in memory.

    Notes
    -----
    The vectors are real if every eigenvalue is, and complex otherwise. Each has unit length, and
    its first component above 1e-6 in magnitude is real and positive. A defective eigenvalue has
    its one eigenvector repeated.

    The condition number is ``|y|ᵀ |A| |x| / |w yᴴ x|``, for the left and right eigenvectors y and
    x. No diagonal similarity changes it.

    Examples
    --------
    >>> from eigkit import eig_tridiagonal
    >>> w, vr, cond = eig_tridiagonal([16.0], [13.0, 13.0], [9.0], condition=True)
    >>> w.round(12)
    array([ 1.+0.j, 25.+0.j])
    >>> vr.round(12)
    array([[ 0.6,  0.6],
           [-0.8,  0.8]])
    >>> cond.round(9)
    array([25.,  1.])
    """
    batch = _check(dl, d, du)
    count, n = batch.diagonals[1].shape
    sides = bool(left) + bool(right)
    advice = "eigvals_tridiagonal, or right=False, needs only O(n) memory"
    allocate("the eigenvectors", (sides, count, n, n), advice)  # fail before the work, not after
    w, details = _eigenvalues(batch)
    if not (sides or condition):
        return batch.restore(w)
    if not np.isfinite(w).all():
        raise ValueError("an eigenvalue overflows double precision; scale dl, d and du down")
    is_complex = bool(w.imag.any())
    dtype = np.complex128 if is_complex else np.float64
    rows = allocate("the eigenvectors", (sides, count, n, n), advice, dtype)
    cond = np.empty((count, n)) if condition else None
    vl, vr = rows[0] if left else None, rows[-1] if right else None
    compiled.eigenvectors(*batch.diagonals, w, *details, vl, vr, cond, is_complex)
    vectors = [batch.restore(side).swapaxes(-1, -2) for side in rows]
    return batch.restore(w), *vectors, *([] if cond is None else [batch.restore(cond)])
