"""The solvers under the rules: eigkit's on the processor, and the framework's on other devices."""

from typing import Any, TypeAlias

import numpy as np
from scipy.linalg.lapack import dgtsv

from .. import linalg
from .._arrays import Array
from .._cython.bindings.stacks import LARGEST_ORDER
from .._cython.runtime.float_guard import in_default_mode
from .._dense import solve_like_numpy
from .._quadrature import gauss_quadrature
from .._tridiagonal import eigh_tridiagonal
from .framework import Framework, Tensor, Tensors, adjoint, inner

# The shape and the dtype of each result.
Results: TypeAlias = list[tuple[tuple[int, ...], Any]]

# In each eigenvector, the first component above this in magnitude is real and positive.
_SIGNIFICANT = 1e-6


def sign_component(xp: Any, v: Tensor) -> Tensor:
    """A mask of the component that fixes the sign or phase of each column."""
    significant = abs(v) > _SIGNIFICANT
    return significant & (xp.cumsum(significant, -2) == 1)


def _with_standard_signs(xp: Any, v: Tensor) -> Tensor:
    component = (v * sign_component(xp, v)).sum(-2)[..., None, :]
    return v * (component.conj() / abs(component))


def solve_in_eigenbasis(
    fw: Framework, spectrum: Tensor, basis: Tensor, first: int, gap: Tensor, b: Tensor
) -> Tensor:
    """Solve (A - w + gap v vᴴ) x = b for each column, with the pairs (w, v) from `first` on."""
    index, stop = fw.arange(spectrum.shape[-1], b), first + b.shape[-1]
    distances = spectrum[..., :, None] - spectrum[..., None, first:stop]
    divisors = fw.xp.where(index[:, None] == index[first:stop], gap[..., None, :], distances)
    return basis @ ((adjoint(basis) @ b) / divisors)


class Kernel:
    """A solver without derivatives. Its arrays have the same leading dimensions and precision."""

    name: str
    # The arguments in PyTorch's notation: the arrays, and then the options.
    arguments: str
    # Whether the matrices among the results are in column-major order.
    by_columns = False

    def results(self, *arguments: Any) -> Results:
        raise NotImplementedError

    def on_host(self, *arguments: Any) -> list[Array]:
        """Solve for NumPy arrays. A matrix that is not finite raises ValueError."""
        raise NotImplementedError

    def on_device(self, fw: Framework, *arguments: Any) -> Tensors:
        raise NotImplementedError

    def finite(self, *arguments: Any) -> Array:
        """Which matrices of a stack of NumPy arrays can be solved."""
        d, e = arguments[:2]
        mask: Array = np.isfinite(d).all(-1) & np.isfinite(e).all(-1)
        return mask


class _Hermitian(Kernel):
    name = "eigh"
    arguments = "Tensor a, bool lower, SymInt first, SymInt stop, bool vectors"

    def results(self, *arguments: Any) -> Results:
        a, _, first, stop, vectors = arguments
        values = (*a.shape[:-2], stop - first), a.real.dtype
        return [values, ((*a.shape[:-1], stop - first), a.dtype)][: 1 + vectors]

    def on_host(self, *arguments: Any) -> list[Array]:
        a, lower, first, stop, vectors = arguments
        if stop - first == a.shape[-1]:
            return _solve_all(a, lower, vectors)
        if a.shape[-1] <= LARGEST_ORDER:  # In vector lanes, all the pairs cost less than a few.
            return [x[..., first:stop] for x in _solve_all(a, lower, vectors)]
        pairs = linalg.eigh(a, lower=lower, check_finite=False, subset_by_index=(first, stop - 1))
        return list(pairs[: 1 + vectors])

    def on_device(self, fw: Framework, *arguments: Any) -> Tensors:
        a, lower, first, stop, vectors = arguments
        below = fw.xp.tril(a if lower else adjoint(a), -1)
        whole = below + adjoint(below) + fw.xp.tril(fw.xp.triu(a)).real
        if not vectors:
            return [fw.xp.linalg.eigvalsh(whole)[..., first:stop]]
        w, v = fw.xp.linalg.eigh(whole)
        return [w[..., first:stop], _with_standard_signs(fw.xp, v[..., first:stop])]

    def finite(self, *arguments: Any) -> Array:
        a, lower = arguments[:2]
        mask: Array = np.isfinite(np.tril(a) if lower else np.triu(a)).all((-2, -1))
        return mask


class _Tridiagonal(Kernel):
    name = "eigh_tridiagonal"
    arguments = "Tensor d, Tensor e, SymInt first, SymInt stop, bool vectors"
    by_columns = True

    def results(self, *arguments: Any) -> Results:
        d, _, first, stop, vectors = arguments
        values = (*d.shape[:-1], stop - first), d.dtype
        return [values, ((*d.shape, stop - first), d.dtype)][: 1 + vectors]

    def on_host(self, *arguments: Any) -> list[Array]:
        d, e, first, stop, vectors = arguments
        select = "a" if stop - first == d.shape[-1] else "i"
        results = eigh_tridiagonal(d, e, not vectors, select, (first, stop - 1))
        return list(results) if vectors else [results]

    def on_device(self, fw: Framework, *arguments: Any) -> Tensors:
        d, e, *selection = arguments
        index = fw.arange(d.shape[-1], d)
        offset = index[:, None] - index
        # In the lower triangle, row i holds e[i - 1] and d[i].
        beside = fw.xp.concatenate([d[..., :1], e], -1)[..., None]
        a = fw.xp.where(offset == 0, d[..., None], fw.xp.where(offset == 1, beside, 0))
        return HERMITIAN.on_device(fw, a, True, *selection)


class _Gauss(Kernel):
    name = "gauss_quadrature"
    arguments = "Tensor d, Tensor e"

    def results(self, *arguments: Any) -> Results:
        d = arguments[0]
        return [(tuple(d.shape), d.dtype)] * 2

    def on_host(self, *arguments: Any) -> list[Array]:
        return list(gauss_quadrature(*arguments))

    def on_device(self, fw: Framework, *arguments: Any) -> Tensors:
        d, e = arguments
        w, v = TRIDIAGONAL.on_device(fw, d, e, 0, d.shape[-1], True)
        return [w, v[..., 0, :] ** 2]


class _DeflatedTridiagonal(Kernel):
    """Solves (T - w + gap v vᵀ) x = b for each column. NaNs stay in their own columns."""

    name = "solve_deflated"
    arguments = "Tensor d, Tensor e, Tensor w, Tensor v, Tensor gap, Tensor b, SymInt first"
    by_columns = True

    def results(self, *arguments: Any) -> Results:
        b = arguments[5]
        return [(tuple(b.shape), b.dtype)]

    @in_default_mode
    def on_host(self, *arguments: Any) -> list[Array]:
        d, e, w, v, gap, b = (x.astype(np.float64, copy=False) for x in arguments[:6])
        with np.errstate(all="ignore"):
            along = inner(v, b)
            x = _solve_singular(d, e, w, v.swapaxes(-1, -2), (b - v * along).swapaxes(-1, -2))
            x = x.swapaxes(-1, -2)
            x += v * (along / gap[..., None, :] - inner(v, x))
            return [x.astype(arguments[5].dtype, copy=False)]

    def on_device(self, fw: Framework, *arguments: Any) -> Tensors:
        d, e, _, _, gap, b, first = arguments
        spectrum, basis = TRIDIAGONAL.on_device(fw, d, e, 0, d.shape[-1], True)
        return [solve_in_eigenbasis(fw, spectrum, basis, first, gap, b)]


def _solve_singular(d: Array, e: Array, w: Array, v: Array, b: Array) -> Array:
    """A solution of (T - w) x = b for each row of v and b, which are orthogonal.

    This is Nelson's method. Where v is largest, x is set to zero and the equation is dropped,
    which leaves a nonsingular tridiagonal system if w is a simple eigenvalue.
    """
    n = d.shape[-1]
    diagonal = (d[..., None, :] - w[..., None]).reshape(-1, n)
    beside: Array = np.zeros(b.shape)
    beside[..., :-1] = e[..., None, :]
    beside, right = beside.reshape(-1, n), np.array(b, order="C").reshape(-1, n)
    rows, largest = np.arange(len(right)), abs(v).argmax(-1).ravel()
    diagonal[rows, largest] = 1
    right[rows, largest] = beside[rows, largest] = beside[rows, largest - 1] = 0
    return _solve_systems(diagonal, beside, right).reshape(b.shape)


def _solve_systems(diagonal: Array, beside: Array, right: Array) -> Array:
    """Solve the rows as the blocks of one system, and by halves if a block spoils the others."""
    if right.shape[1] == 1:
        return right
    couplings = beside.ravel()[:-1]
    *_, x, info = dgtsv(couplings, diagonal.ravel(), couplings, right.ravel())
    if info == 0 and np.isfinite(x).all():
        return np.reshape(x, right.shape)
    if len(right) == 1 or not np.isfinite(right).all(1).any():
        return np.full(right.shape, np.nan)
    halves = zip(*(np.array_split(y, 2) for y in (diagonal, beside, right)), strict=True)
    return np.concatenate([_solve_systems(*half) for half in halves])


@in_default_mode
def _solve_all(a: Array, lower: bool, vectors: bool) -> list[Array]:
    return list(solve_like_numpy(a, "L" if lower else "U", vectors)[: 1 + vectors])


HERMITIAN, TRIDIAGONAL, GAUSS = _Hermitian(), _Tridiagonal(), _Gauss()
DEFLATED = _DeflatedTridiagonal()
KERNELS: tuple[Kernel, ...] = (HERMITIAN, TRIDIAGONAL, GAUSS, DEFLATED)
