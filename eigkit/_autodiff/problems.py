"""The two kinds of eigenproblem, with the few operations on which their derivatives rest."""

import math
from dataclasses import dataclass
from typing import Any

from .._selection import parse_selection, parse_subset
from . import kernels
from .framework import Framework, Tensor, Tensors, adjoint, epsilon, hermitian_part, inner

_DOUBLE_EPSILON = 2.0**-52
# Rounding the entries of a matrix, and solving it, splits a tie by fewer units than this.
_TIE_ROUNDINGS = 8


@dataclass(frozen=True)
class Problem:
    """The eigenpairs `first` to `stop - 1` of a matrix A, which is given as a list of arrays."""

    first: int
    stop: int

    def solve(self, fw: Framework, matrix: Tensors, vectors: bool) -> Tensors:
        raise NotImplementedError

    def times(self, fw: Framework, matrix: Tensors, x: Tensor) -> Tensor:
        """The product A x."""
        raise NotImplementedError

    def outer(self, y: Tensor, x: Tensor) -> Tensors:
        """The cotangent of the matrix in `times`, if that of the product is y."""
        raise NotImplementedError

    def prepare(self, fw: Framework, matrix: Tensors, w: Tensor, v: Tensor) -> Tensors:
        """The gap of each eigenvalue, NaN at a tie, and what else `solve_deflated` needs."""
        raise NotImplementedError

    def solve_deflated(self, fw: Framework, prepared: Tensors, b: Tensor) -> Tensor:
        """Solve (A - w + gap v vᴴ) x = b, where each column has its own eigenpair."""
        raise NotImplementedError


def _gaps(fw: Framework, spectrum: Tensor, first: int, stop: int, resolution: Tensor) -> Tensor:
    xp = fw.xp
    steps, end = spectrum[..., 1:] - spectrum[..., :-1], xp.full_like(spectrum[..., :1], math.inf)
    gaps = xp.minimum(xp.concatenate([end, steps], -1), xp.concatenate([steps, end], -1))
    gaps = gaps[..., first:stop]
    # A matrix of order one has no gap, and any number serves.
    return xp.where(gaps > resolution, xp.where(gaps == math.inf, 1, gaps), math.nan)


@dataclass(frozen=True)
class Dense(Problem):
    """Values come from one triangle, and derivatives are those along Hermitian matrices."""

    lower: bool

    def solve(self, fw: Framework, matrix: Tensors, vectors: bool) -> Tensors:
        return fw.run(kernels.HERMITIAN, matrix, self.lower, self.first, self.stop, vectors)

    def times(self, fw: Framework, matrix: Tensors, x: Tensor) -> Tensor:
        return hermitian_part(matrix[0]) @ x

    def outer(self, y: Tensor, x: Tensor) -> Tensors:
        return [hermitian_part(y @ adjoint(x))]

    def prepare(self, fw: Framework, matrix: Tensors, w: Tensor, v: Tensor) -> Tensors:
        n = v.shape[-2]
        if self.stop - self.first < n:
            w, v = Dense(0, n, self.lower).solve(fw, matrix, True)
        norm = fw.xp.maximum(abs(w[..., :1]), abs(w[..., -1:]))
        resolution = (_TIE_ROUNDINGS * epsilon(fw, w) + n**0.5 * _DOUBLE_EPSILON) * norm
        return [_gaps(fw, w, self.first, self.stop, resolution), w, v]

    def solve_deflated(self, fw: Framework, prepared: Tensors, b: Tensor) -> Tensor:
        gap, spectrum, basis = prepared
        return kernels.solve_in_eigenbasis(fw, spectrum, basis, self.first, gap, b)


@dataclass(frozen=True)
class Tridiagonal(Problem):
    """Every operation takes O(n) time and memory for each pair."""

    def solve(self, fw: Framework, matrix: Tensors, vectors: bool) -> Tensors:
        return fw.run(kernels.TRIDIAGONAL, matrix, self.first, self.stop, vectors)

    def times(self, fw: Framework, matrix: Tensors, x: Tensor) -> Tensor:
        d, e = (part[..., None] for part in matrix)
        zero = fw.xp.zeros_like(x[..., :1, :])
        above = fw.xp.concatenate([e * x[..., 1:, :], zero], -2)
        below = fw.xp.concatenate([zero, e * x[..., :-1, :]], -2)
        return d * x + above + below

    def outer(self, y: Tensor, x: Tensor) -> Tensors:
        beside = y[..., 1:, :] * x[..., :-1, :] + y[..., :-1, :] * x[..., 1:, :]
        return [(y * x).sum(-1), beside.sum(-1)]

    def prepare(self, fw: Framework, matrix: Tensors, w: Tensor, v: Tensor) -> Tensors:
        def neighbour(index: int) -> list[Tensor]:
            exists = 0 <= index < v.shape[-2]
            return list(Tridiagonal(index, index + 1).solve(fw, matrix, False)) if exists else []

        before, after = neighbour(self.first - 1), neighbour(self.stop)
        spectrum = fw.xp.concatenate([*before, w, *after], -1)
        # Small eigenvalues are accurate here, so each is measured by the entries that make it.
        size = inner(abs(v), self.times(fw, [abs(x) for x in matrix], abs(v)))[..., 0, :]
        resolution = _TIE_ROUNDINGS * (epsilon(fw, w) * abs(w) + _DOUBLE_EPSILON * size)
        gap = _gaps(fw, spectrum, len(before), len(before) + w.shape[-1], resolution)
        return [gap, *matrix, w, v]

    def solve_deflated(self, fw: Framework, prepared: Tensors, b: Tensor) -> Tensor:
        gap, *matrix_and_pairs = prepared
        return fw.run(kernels.DEFLATED, [*matrix_and_pairs, gap, b], self.first)[0]


def dense_problem(shape: tuple[int, ...], uplo: str, subset_by_index: Any = None) -> Dense:
    if len(shape) < 2 or shape[-1] != shape[-2]:
        raise ValueError(
            f"a must be a square matrix or a stack of them, not of shape {tuple(shape)}"
        )
    if not isinstance(uplo, str) or uplo not in ("L", "U", "l", "u"):
        raise ValueError(f"UPLO argument must be 'L' or 'U', but is {uplo!r}")
    selection = parse_subset(subset_by_index, None, shape[-1])
    return Dense(selection.first, selection.stop, uplo in "Ll")


def tridiagonal_problem(n: int, select: str, select_range: Any) -> Tridiagonal:
    if select in ("v", "value", 1):
        raise ValueError("select must be 'a' or 'i': with 'v' the shapes would depend on the data")
    selection = parse_selection(select, select_range, n)
    return Tridiagonal(selection.first, selection.stop)


def check_precision(fw: Framework, name: str, x: Tensor, real: bool) -> None:
    xp = fw.xp
    if x.dtype in (xp.float32, xp.float64):
        return
    if real or x.dtype not in (xp.complex64, xp.complex128):
        allowed = "float32 or float64" if real else "float32, float64, complex64 or complex128"
        raise TypeError(f"{name} must be {allowed}, but its dtype is {x.dtype}")


def tridiagonal_matrix(fw: Framework, d: Tensor, e: Tensor) -> Tensors:
    """The diagonal and off-diagonal, checked, with one dtype and the same leading dimensions."""
    for name, x in (("d", d), ("e", e)):
        check_precision(fw, name, x, real=True)
        if x.ndim == 0:
            raise ValueError(f"{name} must have at least one dimension")
    if d.shape[-1] != e.shape[-1] + 1:
        raise ValueError(f"d ({d.shape[-1]}) must have one more element than e ({e.shape[-1]})")
    try:
        batch = fw.xp.broadcast_shapes(d.shape[:-1], e.shape[:-1])
    except (ValueError, RuntimeError):
        shapes = f"d {tuple(d.shape)} and e {tuple(e.shape)}"
        raise ValueError(f"the leading dimensions of {shapes} do not broadcast") from None
    dtype = fw.xp.promote_types(d.dtype, e.dtype)
    return [fw.xp.broadcast_to(fw.cast(x, dtype), (*batch, x.shape[-1])) for x in (d, e)]
