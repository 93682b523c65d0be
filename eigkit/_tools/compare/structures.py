"""The structures. Each takes the arguments of its eigkit solver."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import scipy.linalg
import scipy.sparse

from ... import linalg
from ..._arrays import Array, require_finite, require_finite_entries, require_real, working_dtype
from ..._bidiagonal import svd_bidiagonal, svdvals_bidiagonal
from ..._dense import eigh, eigvalsh
from ..._nonsymmetric import eig_tridiagonal, eigvals_tridiagonal
from ..._patch import original
from ..._periodic import eigh_periodic
from ..._rank_one import eigh_arrowhead, eigh_rank_one
from ..._structure import Pattern, is_wide
from ..._three import eigh3, eigvalsh3
from ..._tridiagonal import check_matrix, eigh_tridiagonal
from . import bisection, peers, references, vectors
from .errors import Budget, Errors, hermitian_errors, nonsymmetric_errors, stack_errors
from .problem import Contender, HermitianProblem, Problem

# A sparse product is the faster if one entry in so many is nonzero.
_SPARSENESS = 30


def _hermitian(d: Array, e: Array, columns: Array) -> Any:
    """diag(d), with e[i] added in row i and the given column, and at the mirror place."""
    diagonal, rows = np.arange(len(d)), np.arange(len(e))
    places = np.r_[diagonal, rows, columns], np.r_[diagonal, columns, rows]
    return scipy.sparse.coo_array((np.r_[d, e, e.conj()], places), (len(d),) * 2)


class Tridiagonal(HermitianProblem):
    noun, counter = "symmetric tridiagonal", bisection.TridiagonalInertia
    lengths: ClassVar = {"d": 0, "e": -1}
    may_be_complex = ("e",)
    defaults: ClassVar = HermitianProblem.defaults | {"refine": None, "hermitian": False}

    def check(self, parts: dict[str, Array]) -> list[Array]:
        d, e = check_matrix(parts["d"], parts["e"], bool(self.options["hermitian"]))
        return super().check({"d": d, "e": e})

    @cached_property
    def matrix(self) -> Any:
        return _hermitian(self.parts[0], self.parts[1], np.arange(1, self.n))

    def contenders(self) -> list[Contender]:
        ours = self.ours(eigh_tridiagonal, **self.keywords, **self.options)
        if self.dtype.kind == "c":
            return [ours, peers.banded(self, 1)]
        return [ours, *peers.tridiagonal_drivers(self)]


class Periodic(HermitianProblem):
    noun, counter = "periodic symmetric tridiagonal", bisection.PeriodicInertia
    lengths: ClassVar = {"d": 0, "e": 0}
    may_be_complex = ("e",)

    @cached_property
    def matrix(self) -> Any:
        return _hermitian(self.parts[0], self.parts[1], np.roll(np.arange(self.n), -1))

    def contenders(self) -> list[Contender]:
        # Taken from both ends by turns, the rows of a ring make a band of width 2.
        k = np.arange(self.n)
        folded = peers.banded(self, 2, np.where(k % 2, self.n - 1 - k // 2, k // 2))
        return [self.ours(eigh_periodic, 3, **self.keywords), *peers.dense_hermitian(self), folded]


class RankOne(HermitianProblem):
    noun, counter = "diagonal plus rank one", bisection.RankOneInertia
    lengths: ClassVar = {"d": 0, "z": 0, "rho": None}
    may_be_complex = ("z",)
    defaults: ClassVar = HermitianProblem.defaults | {"rho": 1.0}

    @cached_property
    def operator(self) -> vectors.Operator:
        return vectors.SplitRankOne(*self.parts)

    def dense(self) -> Array:
        d, z, rho = self.parts
        dense: Array = np.outer(rho * z, z.conj())
        dense.flat[:: self.n + 1] += d
        return dense

    def contenders(self) -> list[Contender]:
        ours = self.ours(eigh_rank_one, 1, **self.keywords)
        return [ours, *peers.secular_routine(self), *peers.dense_hermitian(self)]


class Arrowhead(HermitianProblem):
    noun, counter = "arrowhead", bisection.ArrowheadInertia
    lengths: ClassVar = {"d": 0, "z": 0, "alpha": None}
    may_be_complex = ("z",)

    def order(self) -> int:
        return super().order() + 1

    @cached_property
    def matrix(self) -> Any:
        d, z, alpha = self.parts
        return _hermitian(np.append(d, alpha), z, np.full(len(z), len(z)))

    def contenders(self) -> list[Contender]:
        return [self.ours(eigh_arrowhead, 1, **self.keywords), *peers.dense_hermitian(self)]


class Bidiagonal(Problem):
    """Its triplets are the upper half of the eigenpairs of Golub and Kahan's tridiagonal."""

    noun, value_name, pair_name = "bidiagonal", "singular value", "singular triplet"
    lengths: ClassVar = {"d": 0, "e": -1}

    @cached_property
    def golub_kahan(self) -> Tridiagonal:
        couplings = np.insert(self.parts[0], np.arange(1, self.n), self.parts[1])
        return Tridiagonal(d=np.zeros(2 * self.n, self.dtype), e=couplings)

    @cached_property
    def matrix(self) -> Any:
        return scipy.sparse.diags_array(self.parts, offsets=[0, 1])

    def contenders(self) -> list[Contender]:
        if self.eigvals_only:
            ours, dense = self.ours(svdvals_bidiagonal), peers.dense(self, "svdvals", 2)
        else:
            ours, dense = self.ours(svd_bidiagonal, 6), peers.dense(self, "svd", 9)
        return [ours, *peers.bidiagonal_routines(self), dense]

    def unpack(self, result: Any) -> tuple[Array, ...]:
        return (result,) if self.eigvals_only else (result[1], result[2].T, result[0])

    def vector_errors(self, w: Array, *v: Array) -> tuple[float, float | None]:
        interleaved = np.stack(v, axis=1).reshape(-1, len(w))
        residual = vectors.residual(self.golub_kahan.operator, w, interleaved, self.norm)
        return residual, max(map(vectors.orthogonality, v))

    def value_errors(self, spectra: Sequence[Array], budget: Budget) -> Errors:
        ascending = [w[::-1] for w in spectra]
        errors = hermitian_errors(self.golub_kahan.inertia, ascending, self.n, self.norm, budget)
        return errors._replace(positions=errors.positions - self.n)


class Nonsymmetric(Problem):
    noun = "nonsymmetric tridiagonal"
    lengths: ClassVar = {"dl": -1, "d": 0, "du": -1}

    def check(self, parts: dict[str, Array]) -> list[Array]:
        if parts["du"].ndim == 0:
            raise ValueError("du must be a 1-D array; for d, z and a scalar, name the structure")
        return super().check(parts)

    @cached_property
    def matrix(self) -> Any:
        return scipy.sparse.diags_array(self.parts, offsets=[-1, 0, 1])

    def contenders(self) -> list[Contender]:
        if self.eigvals_only:
            return [self.ours(eigvals_tridiagonal), peers.dense(self, "eigvals", 2)]
        return [self.ours(eig_tridiagonal), peers.dense(self, "eig", 5)]

    def vector_errors(self, w: Array, *v: Array) -> tuple[float, float | None]:
        return vectors.residual(self.operator, w, v[0], self.norm), None

    def value_errors(self, spectra: Sequence[Array], budget: Budget) -> Errors:
        return nonsymmetric_errors(self.parts, spectra, self.norm, budget)


def _check_square(a: Any, triangle: object) -> bool:
    """Check what `eigh` would check, and say whether the lower triangle is read."""
    if a.ndim < 2 or a.shape[-1] != a.shape[-2]:
        raise ValueError(
            f"a single array must have the shape (..., n, n), not {a.shape}; "
            "give a tridiagonal matrix by its diagonals, as in compare(d, e)"
        )
    if not isinstance(triangle, str) or triangle not in ("L", "U", "l", "u"):
        raise ValueError(f"UPLO must be 'L' or 'U', not {triangle!r}")
    (require_finite if isinstance(a, np.ndarray) else require_finite_entries)("a", a)
    return triangle in "Ll"


def _from_triangle(a: Any, lower: bool) -> Any:
    """The Hermitian matrices that one triangle stands for. As in NumPy, integers become doubles."""
    a = a if a.dtype.kind in "fc" else a.astype(float)
    if isinstance(a, np.ndarray):
        half = np.tril(a, -1) if lower else np.triu(a, 1)
        return half + half.conj().swapaxes(-1, -2) + a.real * np.eye(a.shape[-1], dtype=bool)
    half = scipy.sparse.tril(a, -1) if lower else scipy.sparse.triu(a, 1)
    return scipy.sparse.csr_array(
        half + half.conj().T + scipy.sparse.diags_array(a.diagonal().real)
    )


class Dense(HermitianProblem):
    """One matrix of any pattern, in an array or a sparse matrix, of which one triangle is read."""

    noun, counter = "symmetric matrix", staticmethod(references.reference_for)
    lengths: ClassVar = {"a": 0}
    defaults: ClassVar = HermitianProblem.defaults | {"UPLO": "L"}

    def convert(self, name: str, given: Any) -> Any:
        return given if scipy.sparse.issparse(given) else super().convert(name, given)

    def check(self, parts: dict[str, Array]) -> list[Array]:
        a = parts["a"]
        lower = _check_square(a, self.options["UPLO"])
        if a.ndim > 2:
            raise ValueError(f"a must be one matrix, but has the shape {a.shape} of a stack")
        return [_from_triangle(a, lower)]

    def order(self) -> int:
        return int(self.parts[0].shape[0])

    @cached_property
    def pattern(self) -> Pattern:
        return references.pattern_of(self.parts[0])

    def leading_parts(self, m: int) -> list[Any]:
        return [self.parts[0][:m, :m]]

    def leading(self, m: int) -> Problem:
        part = super().leading(m)
        vars(part)["band_width"] = self.band_width  # It must have the same contenders.
        return part

    @cached_property
    def band_width(self) -> int | None:
        """The number of off-diagonals, if the matrix is a narrow band."""
        is_band = self.pattern.kind in ("tridiagonal", "band") and not is_wide(self.pattern, self.n)
        return self.pattern.width if is_band else None

    @cached_property
    def matrix(self) -> Any:
        return scipy.sparse.csr_array(self.parts[0])

    def dense(self) -> Array:
        return self.parts[0] if isinstance(self.parts[0], np.ndarray) else super().dense()

    @cached_property
    def operator(self) -> vectors.Operator:
        is_sparse = self.matrix.nnz * _SPARSENESS < self.n**2
        return vectors.SplitMatrix(self.matrix if is_sparse else self.dense())

    def contenders(self) -> list[Contender]:
        ours = self.ours(linalg.eigh, **self.subset_keywords)
        if is_wide(self.pattern, self.n):
            ours = ours._replace(memory=ours.memory + 2 * self.matrix_bytes(self.n))
        banded = [] if self.band_width is None else [peers.banded(self, self.band_width)]
        return [ours, *peers.dense_hermitian(self), *banded]


class Stack(Problem):
    """Matrices of one order, of which one triangle is read. Here `n` counts the matrices."""

    lengths: ClassVar = {"a": 0}
    defaults: ClassVar = {"UPLO": "L"}

    def check(self, parts: dict[str, Array]) -> list[Array]:
        a = parts["a"]
        lower, self.rows = _check_square(a, self.options["UPLO"]), a.shape[-1]
        self.noun = f"symmetric {self.rows}×{self.rows} matrices"
        return [_from_triangle(a.reshape(-1 if a.size else 0, self.rows, self.rows), lower)]

    @property
    def indices(self) -> range:
        return range(self.rows * self.n)

    def matrix_bytes(self, columns: int | None = None) -> int:
        return int(self.parts[0].nbytes)

    @cached_property
    def norms(self) -> Array:
        spectra = original(np.linalg.eigvalsh)(self.parts[0].astype(working_dtype(self.parts[0])))
        norms: Array = np.maximum(np.abs(spectra).max(axis=1), self.limits.smallest_normal)
        return norms

    @cached_property
    def norm(self) -> float:
        return float(self.norms.max())

    def solver(self) -> Callable[..., object]:
        return eigvalsh if self.eigvals_only else eigh

    def reference(self, k: int) -> bisection.Reference:
        return references.reference_for(self.parts[0][k])

    def contenders(self) -> list[Contender]:
        name = "eigvalsh" if self.eigvals_only else "eigh"
        numpys = self.ours(original(getattr(np.linalg, name)))._replace(name=f"NumPy {name}")
        return [self.ours(self.solver()), numpys]

    def vector_errors(self, w: Array, *v: Array) -> tuple[float, float | None]:
        return vectors.stack_defects(self.parts[0], w, v[0], self.norms)

    def value_errors(self, spectra: Sequence[Array], budget: Budget) -> Errors:
        return stack_errors(self.reference, spectra, self.norms, budget)


class Tensors(Stack):
    """A stack of real 3×3 matrices, which have a solver of their own."""

    def check(self, parts: dict[str, Array]) -> list[Array]:
        require_real("a", a := parts["a"])
        if a.shape[-2:] != (3, 3):
            raise ValueError(f"a must have the shape (..., 3, 3), not {a.shape}")
        return super().check(parts)

    def solver(self) -> Callable[..., object]:
        return eigvalsh3 if self.eigvals_only else eigh3

    def reference(self, k: int) -> bisection.Reference:
        return bisection.TensorInertia(self.parts[0][k])


STRUCTURES: dict[str, type[Problem]] = {
    "tridiagonal": Tridiagonal,
    "periodic": Periodic,
    "rank-one": RankOne,
    "arrowhead": Arrowhead,
    "bidiagonal": Bidiagonal,
    "nonsymmetric": Nonsymmetric,
    "3x3": Tensors,
    "dense": Dense,
    "stack": Stack,
}
