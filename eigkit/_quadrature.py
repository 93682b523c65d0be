"""Gauss quadrature rules from Jacobi matrices."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import (
    Array,
    as_numbers,
    batch_shape,
    flatten_batch,
    is_single,
    require_finite,
    require_real,
    shape_values,
)
from ._cython.bindings.tridiagonal import first_components
from ._cython.runtime.float_guard import in_default_mode
from ._tridiagonal import check_matrix


@in_default_mode
def gauss_quadrature(d: ArrayLike, e: ArrayLike, mass: ArrayLike = 1.0) -> tuple[Array, Array]:
    """The nodes and weights of the Gauss rule of a Jacobi matrix.

    The nodes are the eigenvalues, and the weights are `mass` times the squared first components
    of the eigenvectors (Golub and Welsch, 1969). Each weight is accurate relative to itself,
    however small; but of nodes that agree to 13 digits, only the total weight is. It takes O(n^2)
    time and O(n) memory.

    Parameters
    ----------
    d : array_like, shape (..., n)
        The diagonal: the a of the recurrence p[k+1] = (x - a[k]) p[k] - b[k] p[k-1].
    e : array_like, shape (..., n - 1)
        The off-diagonal: the square roots of the b.
    mass : array_like, shape (...)
        The integral of the weight function.

    Returns
    -------
    nodes, weights : ndarray, shape (..., n)
        The nodes ascend.

    Examples
    --------
    Gauss-Legendre with three nodes integrates x^4 over [-1, 1] exactly:

    >>> import numpy as np
    >>> from eigkit import gauss_quadrature
    >>> k = np.arange(1, 3)
    >>> x, w = gauss_quadrature(np.zeros(3), k / np.sqrt(4 * k**2 - 1), mass=2)
    >>> x
    array([-0.77459667,  0.        ,  0.77459667])
    >>> print(round(w @ x**4, 14))
    0.4
    """
    d, e = check_matrix(d, e)
    mass = as_numbers("mass", mass)
    require_real("mass", mass)
    for name, array in (("d", d), ("e", e), ("mass", mass)):
        require_finite(name, array)
    batch = batch_shape(d=d.shape[:-1], e=e.shape[:-1], mass=mass.shape)

    diagonals = flatten_batch(d, batch)
    nodes, heads = np.empty(diagonals.shape), np.empty(diagonals.shape)
    first_components(diagonals, flatten_batch(e, batch), nodes, heads)
    with np.errstate(under="ignore"):
        weights = flatten_batch(mass, batch, core=0)[:, None] * heads * heads
    single = is_single(d, e)
    return shape_values(nodes, batch, single), shape_values(weights, batch, single)
