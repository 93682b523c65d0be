"""What a matrix structure provides so that solvers can be compared on it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from ..._arrays import Array, as_numbers, is_single, require_finite, require_real
from ..._selection import parse_selection
from . import vectors
from .bisection import Reference
from .errors import Budget, Errors, align, hermitian_errors

# A call returns the values, or what `Problem.unpack` makes values and vectors of.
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


def _copy(part: Any, dtype: np.dtype[Any]) -> Any:
    return part.astype(dtype, "C") if isinstance(part, np.ndarray) else part.astype(dtype)


class Problem(ABC):
    """One matrix, and what is to be computed from it."""

    noun: str
    value_name: ClassVar[str] = "eigenvalue"
    pair_name: ClassVar[str] = "eigenpair"
    # The solver's arguments, each with its length less that of d, or None for a scalar.
    lengths: ClassVar[dict[str, int | None]]
    may_be_complex: ClassVar[tuple[str, ...]] = ()
    defaults: ClassVar[dict[str, Any]] = {}

    def __init__(self, eigvals_only: bool = False, **arguments: Any) -> None:
        self.eigvals_only, self.options = bool(eigvals_only), self.defaults | arguments
        parts = self.check({x: self.convert(x, self.options.pop(x)) for x in self.lengths})
        self.limits = np.finfo(np.float32 if is_single(*filter(np.ndim, parts)) else np.float64)
        # Every contender is given these copies, in one precision.
        real, complex_ = self.limits.dtype, np.promote_types(self.limits.dtype, "F")
        self.parts = [_copy(x, complex_ if x.dtype.kind == "c" else real) for x in parts]
        self.dtype = np.result_type(*(x.dtype for x in self.parts))
        self.n = self.order()
        if self.n == 0:
            raise ValueError("there is nothing to compare: the input is empty")
        select = self.options.pop("select", "a"), self.options.pop("select_range", None)
        self.selection = parse_selection(*select, self.n)

    def convert(self, name: str, given: Any) -> Any:
        return as_numbers(name, given)

    def check(self, parts: dict[str, Array]) -> list[Array]:
        for name, array in parts.items():
            extra = self.lengths[name]
            if array.ndim != (extra is not None):
                kind = "a scalar" if extra is None else "a 1-D array"
                fault = f"{name} must be {kind}, but its shape is {array.shape}"
                raise ValueError(f"compare takes one matrix, so {fault}")
            require_finite(name, array)
            if name not in self.may_be_complex:
                require_real(name, array)
        for name, extra in self.lengths.items():
            if extra is not None and len(parts[name]) != (length := len(parts["d"]) + extra):
                fault = f"to go with d, {name} must have length {length}, not {len(parts[name])}"
                raise ValueError("d must not be empty" if length < 0 else fault)
        return list(parts.values())

    def order(self) -> int:
        return max(len(part) for part in self.parts if part.ndim)

    @property
    def indices(self) -> range:
        """The indices of the eigenvalues that are selected, in exact arithmetic."""
        return range(self.selection.first, self.selection.stop)

    def matrix_bytes(self, columns: int | None = None) -> int:
        """The size of so many columns; by default, of the vectors that are asked for."""
        wanted = 0 if self.eigvals_only else len(self.indices)
        return self.n * (columns or wanted) * int(self.dtype.itemsize)

    def describe(self) -> str:
        what = f"{self.value_name if self.eigvals_only else self.pair_name}s"
        kind, first, stop, low, high = self.selection
        which = {
            "all": f"all {what}",
            "index": f"{what} {first} to {stop - 1}",
            "value": f"the {len(self.indices)} {what} in ({low:g}, {high:g}]",
        }
        noun = self.noun.replace("symmetric", "Hermitian") if self.dtype.kind == "c" else self.noun
        return f"{noun}, n = {self.n}, {which[kind]}"

    def leading_parts(self, m: int) -> list[Any]:
        return [x[: m - self.n] if x.ndim else x for x in self.parts]

    def leading(self, m: int) -> "Problem":
        """The like problem of order `m`, on which to forecast a running time."""
        options = self.options | dict(zip(self.lengths, self.leading_parts(m), strict=True))
        if self.selection.kind != "all":
            first = self.indices.start * m // self.n
            last = first + (len(self.indices) - 1) * m // self.n
            options |= {"select": "i", "select_range": (first, last)}
        return type(self)(self.eigvals_only, **options)

    def ours(self, solver: Callable[..., object], copies: int = 2, **options: object) -> Contender:
        """A public function, exactly as a user would call it. It needs `copies` of the vectors."""
        name = "eigkit (refine)" if options.get("refine") else "eigkit"
        call = partial(solver, *self.parts, **options)
        return Contender(name, lambda: call, copies * self.matrix_bytes())

    @cached_property
    def matrix(self) -> Any:
        """The matrix as a sparse array, which may hold an entry as several terms."""
        raise NotImplementedError

    @cached_property
    def operator(self) -> vectors.Operator:
        return vectors.SplitMatrix(self.matrix)

    def dense(self) -> Array:
        return np.asarray(self.matrix.toarray(), self.dtype)

    @cached_property
    def norm(self) -> float:
        """The 2-norm, but no less than the size at which rounding errors stop shrinking."""
        return max(vectors.estimate_norm(self.operator), float(self.limits.smallest_normal))

    def unpack(self, result: Any) -> tuple[Array, ...]:
        """The values that a call returned, then its vectors."""
        return (result,) if self.eigvals_only else tuple(result)

    def vector_errors(self, w: Array, *v: Array) -> tuple[float, float | None]:
        """The residual relative to the norm, and the loss of orthogonality if that applies."""
        return vectors.residual(self.operator, w, v[0], self.norm), vectors.orthogonality(v[0])

    @abstractmethod
    def contenders(self) -> list[Contender]:
        """eigkit, then its peers. The list is the same for every `leading` part."""

    @abstractmethod
    def value_errors(self, spectra: Sequence[Array], budget: Budget) -> Errors:
        """The errors of several contenders' eigenvalues, given in double precision."""


class HermitianProblem(Problem):
    """A Hermitian matrix, with SciPy's selection of its eigenvalues."""

    counter: ClassVar[Callable[..., Reference]]
    defaults: ClassVar = {"select": "a", "select_range": None}

    @cached_property
    def inertia(self) -> Reference:
        return type(self).counter(*self.parts)

    @cached_property
    def indices(self) -> range:
        kind, first, stop, *ends = self.selection
        return range(*(map(self.inertia.count_up_to, ends) if kind == "value" else (first, stop)))

    @property
    def keywords(self) -> dict[str, Any]:
        kind, first, stop, low, high = self.selection
        ends = (low, high) if kind == "value" else (first, stop - 1)
        return {"eigvals_only": self.eigvals_only, "select": kind[0], "select_range": ends}

    @property
    def subset_keywords(self) -> dict[str, Any]:
        """The same for `scipy.linalg.eigh`."""
        kind, ends = self.selection.kind, self.keywords["select_range"]
        subset = {} if kind == "all" else {f"subset_by_{kind}": ends}
        return {"eigvals_only": self.eigvals_only, **subset}

    def value_errors(self, spectra: Sequence[Array], budget: Budget) -> Errors:
        if self.selection.kind == "value":
            tolerance = 100 * float(self.limits.eps) * self.norm
            spectra = [align(self.inertia, w, self.indices, self.n, tolerance) for w in spectra]
        return hermitian_errors(self.inertia, spectra, self.indices.start, self.norm, budget)
