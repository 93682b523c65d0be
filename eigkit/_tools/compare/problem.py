"""What a matrix structure provides so that solvers can be compared on it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Array, as_numbers, is_single, require_finite
from ..._selection import parse_selection
from . import vectors
from .bisection import Inertia
from .errors import Budget, Errors, align, hermitian_errors

# A call returns eigenvalues, or a pair of eigenvalues and eigenvectors.
Call: TypeAlias = Callable[[], Any]


class Contender(NamedTuple):
    """A solver. `prepare` does what is not timed, such as forming a dense matrix.

    Doubling the order multiplies its time by `growth` at the most.
    """

    name: str
    prepare: Callable[[], Call]
    memory: int = 0
    obstacle: str = ""
    growth: int = 8


def checked(name: str, value: ArrayLike, ndim: int | None = 1) -> Array:
    """A finite array of numbers with `ndim` dimensions."""
    array = as_numbers(name, value)
    if ndim is not None and array.ndim != ndim:
        kind = "a 1-D array" if ndim else "a scalar"
        raise ValueError(
            f"compare takes one matrix, so {name} must be {kind}, but its shape is {array.shape}"
        )
    require_finite(name, array)
    return array


def require_length(name: str, array: Array, length: int) -> None:
    if length < 0:
        raise ValueError("d must not be empty")
    if len(array) != length:
        raise ValueError(f"to go with d, {name} must have length {length}, not {len(array)}")


class Problem(ABC):
    """One matrix, and what is to be computed from it."""

    structure: ClassVar[str]
    noun: ClassVar[str]
    value_name: ClassVar[str] = "eigenvalue"

    def __init__(self, n: int, arrays: Sequence[Array], eigvals_only: bool) -> None:
        if n == 0:
            raise ValueError("there is nothing to compare: the input is empty")
        self.n = n
        self.eigvals_only = bool(eigvals_only)
        self.is_complex = any(array.dtype.kind == "c" for array in arrays)
        self.dtype: np.dtype[np.floating[Any]] = np.dtype(
            np.float32 if is_single(*arrays) else np.float64
        )
        self.limits = np.finfo(self.dtype)

    def cast(self, array: Array) -> Array:
        """A copy in the precision that every contender is given."""
        dtype = np.promote_types(self.dtype, "F") if array.dtype.kind == "c" else self.dtype
        return array.astype(dtype, order="C")

    def matrix_bytes(self, columns: int) -> int:
        return self.n * columns * self.dtype.itemsize * (2 if self.is_complex else 1)

    @cached_property
    def norm(self) -> float:
        """The 2-norm, but no less than the size at which rounding errors stop shrinking."""
        return max(self.measure_norm(), float(self.limits.smallest_normal))

    @property
    def count(self) -> int:
        """The number of eigenvalues asked for."""
        return self.n

    def describe(self) -> str:
        what = f"{self.value_name}s" if self.eigvals_only else "eigenpairs"
        return f"{self.noun}, n = {self.n}, {self.describe_selection(what)}"

    def describe_selection(self, what: str) -> str:
        return f"all {what}"

    def is_complete(self, w: Array) -> bool:
        """Whether `w` has as many values as a sound answer may have."""
        return w.size == self.count

    @abstractmethod
    def measure_norm(self) -> float:
        """The 2-norm, to a few percent."""

    @abstractmethod
    def contenders(self) -> list[Contender]:
        """eigkit, then its peers. The list is the same for every `leading` part."""

    @abstractmethod
    def leading(self, m: int) -> "Problem":
        """The like problem of order `m`, on which to forecast a running time."""

    def vector_errors(self, w: Array, v: Array) -> tuple[float | None, float | None]:
        """The residual relative to the norm and the loss of orthogonality, where they apply."""
        return None, None

    @abstractmethod
    def value_errors(self, spectra: Sequence[Array], budget: Budget) -> Errors:
        """The errors of several contenders' eigenvalues, given in double precision."""


class HermitianProblem(Problem):
    """A Hermitian matrix, with SciPy's selection of its eigenvalues."""

    inertia: Inertia

    def __init__(
        self,
        n: int,
        arrays: Sequence[Array],
        eigvals_only: bool,
        select: str | int,
        select_range: ArrayLike | None,
    ) -> None:
        super().__init__(n, arrays, eigvals_only)
        self.selection = parse_selection(select, select_range, n)

    @abstractmethod
    def multiply(self, x: Array) -> Array:
        """The matrix times the columns of `x`, in the precision of `x`."""

    def measure_norm(self) -> float:
        return vectors.estimate_norm(self.n, self.multiply, self.multiply)

    @cached_property
    def indices(self) -> range:
        """The indices of the eigenvalues that are selected, in exact arithmetic."""
        kind, first, stop, low, high = self.selection
        if kind == "value":
            return range(self.inertia.count_up_to(low), self.inertia.count_up_to(high))
        return range(first, stop)

    @property
    def count(self) -> int:
        return len(self.indices)

    @property
    def vector_bytes(self) -> int:
        return 0 if self.eigvals_only else self.matrix_bytes(self.count)

    def options(self, m: int | None = None) -> dict[str, Any]:
        """The solver's keywords; with `m`, for the same share of a matrix of that order."""
        kind, first, stop, low, high = self.selection
        ends: tuple[float, float] = (low, high) if kind == "value" else (first, stop - 1)
        if m is not None and kind != "all":
            first = self.indices.start * m // self.n
            kind, ends = "index", (first, first + (self.count - 1) * m // self.n)
        return {"eigvals_only": self.eigvals_only, "select": kind[0], "select_range": ends}

    def describe_selection(self, what: str) -> str:
        kind, first, stop, low, high = self.selection
        if kind == "value":
            return f"the {self.count} {what} in ({low:g}, {high:g}]"
        return f"all {what}" if kind == "all" else f"{what} {first} to {stop - 1}"

    def is_complete(self, w: Array) -> bool:
        return w.size > 0 if self.selection.kind == "value" else super().is_complete(w)

    def vector_errors(self, w: Array, v: Array) -> tuple[float | None, float | None]:
        return vectors.residual(self.multiply, w, v, self.norm), vectors.orthogonality(v)

    def value_errors(self, spectra: Sequence[Array], budget: Budget) -> Errors:
        if self.selection.kind == "value":
            tolerance = 100 * float(self.limits.eps) * self.norm
            spectra = [align(self.inertia, w, self.indices, self.n, tolerance) for w in spectra]
        first = self.indices.start
        return hermitian_errors(self.inertia, spectra, first, self.n, self.norm, budget)
