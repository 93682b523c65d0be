"""Gauss, Radau and Lobatto quadrature rules from Jacobi matrices."""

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
from ._cython.bindings import tridiagonal as compiled
from ._cython.runtime.float_guard import in_default_mode
from ._cython.runtime.trace import report
from ._tridiagonal import check_matrix

# The keys are the obstacles of quadrature/fixed_nodes.pxd.
_NO_RULE = {
    1: "a fixed node is also a node of the Gauss rule with one node fewer",
    2: "the other nodes would be complex, or a weight not positive; "
    "nodes at or beyond opposite ends of the support always serve",
    3: "another node would overflow",
}


def _check_fixed(fixed: ArrayLike, e: Array) -> Array:
    nodes = np.atleast_1d(as_numbers("fixed", fixed))
    require_real("fixed", nodes)
    require_finite("fixed", nodes)
    count, n = nodes.shape[-1], e.shape[-1] + 1
    if count > min(n, 2):
        raise ValueError(f"fixed has {count} nodes, but a rule of {n} takes at most {min(n, 2)}")
    if count == 2 and (nodes[..., 0] == nodes[..., 1]).any():
        raise ValueError("the two nodes in fixed must differ")
    if count and not e[..., : n - count].all():
        raise ValueError("e has a zero, so the measure has too few points for the nodes in fixed")
    return nodes


def _with_fixed_nodes(d: Array, e: Array, fixed: Array) -> tuple[Array, Array]:
    """Copies of a flat batch of Jacobi matrices, with the fixed nodes among their eigenvalues."""
    d, e = d.copy(), e.copy()
    if failure := compiled.impose_nodes(d, e, fixed):
        index, obstacle = failure
        raise ValueError(
            f"no rule of {d.shape[1]} nodes with positive weights has "
            f"fixed={tuple(fixed[index].tolist())}: {_NO_RULE[obstacle]}"
        )
    report("method", "Golub's modification of the last row", len(d), "matrices")
    return d, e


def _pin(nodes: Array, fixed: Array) -> None:
    """Undo the rounding errors of the fixed nodes. No node stands for two of them."""
    rows = np.arange(len(nodes))
    with np.errstate(over="ignore"):
        places = abs(nodes[:, None] - fixed[:, :, None]).argmin(axis=2)
    if fixed.shape[1] == 2:
        places[:, 0] = np.minimum(places[:, 0], nodes.shape[1] - 2)
        places[:, 1] = np.maximum(places[:, 1], places[:, 0] + 1)
    nodes[rows[:, None], places] = fixed


@in_default_mode
def _general_rule(
    d: ArrayLike, e: ArrayLike, mass: ArrayLike, fixed: ArrayLike, log: bool
) -> tuple[Array, Array]:
    d, e = check_matrix(d, e)
    mass = as_numbers("mass", mass)
    require_real("mass", mass)
    for name, array in (("d", d), ("e", e), ("mass", mass)):
        require_finite(name, array)
    if log and (mass < 0).any():
        raise ValueError("with log=True, mass must not be negative")
    fixed = _check_fixed(fixed, e)
    batch = batch_shape(d=d.shape[:-1], e=e.shape[:-1], mass=mass.shape, fixed=fixed.shape[:-1])

    matrix, fixed = (flatten_batch(d, batch), flatten_batch(e, batch)), flatten_batch(fixed, batch)
    if fixed.size:
        fixed = np.sort(fixed)
        matrix = _with_fixed_nodes(*matrix, fixed)
    nodes, weights = np.empty(matrix[0].shape), np.empty(matrix[0].shape)
    compiled.gauss_rules(*matrix, flatten_batch(mass, batch, core=0), log, nodes, weights)
    if fixed.size:
        _pin(nodes, fixed)
    single = is_single(d, e)
    return shape_values(nodes, batch, single), shape_values(weights, batch, single)


def gauss_quadrature(
    d: ArrayLike, e: ArrayLike, mass: ArrayLike = 1.0, *, fixed: ArrayLike = (), log: bool = False
) -> tuple[Array, Array]:
    """The nodes and weights of the Gauss, Radau or Lobatto rule of a Jacobi matrix.

    The nodes are the eigenvalues, and the weights are `mass` times the squared first components
    of the eigenvectors (Golub and Welsch, 1969). Each weight is accurate relative to itself,
    however small. If some nodes are closer together than 1e-13 times the entries that determine
    them, only the sum of their weights is accurate. It takes O(n^2) time and O(n) memory.

    Parameters
    ----------
    d : array_like, shape (..., n)
        The diagonal: the a of the recurrence p[k+1] = (x - a[k]) p[k] - b[k] p[k-1].
    e : array_like, shape (..., n - 1)
        The off-diagonal: the square roots of the b.
    mass : array_like, shape (...)
        The integral of the weight function.
    fixed : array_like, shape (..., k)
        Nodes that the rule must have, exactly: one for Radau's rule, two for Lobatto's. The rule
        still has n nodes, and is exact up to degree 2n - 1 - k. It is that of the matrix with a
        new last entry of `d`, and for two nodes of `e` too, each rounded to double.
    log : bool
        Return the natural logarithms of the weights, which never underflow.

    Returns
    -------
    nodes, weights : ndarray, shape (..., n)
        The nodes ascend.

    Raises
    ------
    ValueError
        If no rule with real nodes and positive weights has the fixed nodes.

    Examples
    --------
    Gauss-Legendre with three nodes integrates x^4 over [-1, 1] exactly:

    >>> import numpy as np
    >>> from eigkit import gauss_quadrature
    >>> k = np.arange(1, 3)
    >>> d, e = np.zeros(3), k / np.sqrt(4 * k**2 - 1)
    >>> x, w = gauss_quadrature(d, e, mass=2)
    >>> x
    array([-0.77459667,  0.        ,  0.77459667])
    >>> print(round(w @ x**4, 14))
    0.4

    With both ends fixed it is Simpson's rule:

    >>> gauss_quadrature(d, e, mass=2, fixed=(-1, 1))
    (array([-1.,  0.,  1.]), array([0.33333333, 1.33333333, 0.33333333]))
    """
    return compiled.plain_rule(d, e, mass, fixed, log) or _general_rule(d, e, mass, fixed, log)
