"""The seven structures. Each takes the arguments of its eigkit solver."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

from ..._arrays import Array, require_finite, require_real
from ..._bidiagonal import svd_bidiagonal, svdvals_bidiagonal
from ..._nonsymmetric import eig_tridiagonal, eigvals_tridiagonal
from ..._patch import original
from ..._periodic import eigh_periodic
from ..._rank_one import eigh_arrowhead, eigh_rank_one
from ..._three import eigh3, eigvalsh3
from ..._tridiagonal import check_matrix, eigh_tridiagonal
from . import bisection, peers, vectors
from .errors import Budget, Errors, hermitian_errors, nonsymmetric_errors, tensor_errors
from .problem import Contender, HermitianProblem, Problem


def _hermitian(d: Array, e: Array, columns: Array) -> Any:
    """diag(d), with e[i] added in row i and the given column, and at the mirror place."""
    half = scipy.sparse.csr_array((vectors.extend(e), (np.arange(len(e)), columns)), (len(d),) * 2)
    return half + half.conj().T + scipy.sparse.diags_array(vectors.extend(d))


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
    def matrix(self) -> Any:
        d, z, rho = map(vectors.extend, self.parts)
        update = aslinearoperator(z[:, None]) @ aslinearoperator(rho * z.conj()[None])
        return aslinearoperator(scipy.sparse.diags_array(d)) + update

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
        return scipy.sparse.diags_array(list(map(vectors.extend, self.parts)), offsets=[0, 1])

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
        residual = vectors.residual(self.golub_kahan.matrix, w, interleaved, self.norm)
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
        return scipy.sparse.diags_array(list(map(vectors.extend, self.parts)), offsets=[-1, 0, 1])

    def contenders(self) -> list[Contender]:
        if self.eigvals_only:
            return [self.ours(eigvals_tridiagonal), peers.dense(self, "eigvals", 2)]
        return [self.ours(eig_tridiagonal), peers.dense(self, "eig", 5)]

    def vector_errors(self, w: Array, *v: Array) -> tuple[float, float | None]:
        return vectors.residual(self.matrix, w, v[0], self.norm), None

    def value_errors(self, spectra: Sequence[Array], budget: Budget) -> Errors:
        return nonsymmetric_errors(self.parts, spectra, self.norm, budget)


class Tensors(Problem):
    """A stack of 3×3 matrices, of which one triangle is read. Here `n` counts the matrices."""

    noun = "symmetric 3×3 matrices"
    lengths: ClassVar = {"a": 0}
    defaults: ClassVar = {"UPLO": "L"}

    def check(self, parts: dict[str, Array]) -> list[Array]:
        a, triangle = parts["a"], self.options["UPLO"]
        require_finite("a", a)
        require_real("a", a)
        if a.shape[-2:] != (3, 3):
            raise ValueError(
                f"a single array must have the shape (..., 3, 3), not {a.shape}; "
                "give a tridiagonal matrix by its diagonals, as in compare(d, e)"
            )
        if triangle not in ("L", "U", "l", "u"):
            raise ValueError(f"UPLO must be 'L' or 'U', not {triangle!r}")
        # NumPy computes with integers of any size in double precision.
        a = (a if a.dtype.kind == "f" else a.astype(float)).reshape(-1, 3, 3)
        return [np.where(np.tri(3, dtype=bool) == (triangle in "Ll"), a, a.swapaxes(1, 2))]

    @property
    def indices(self) -> range:
        return range(3 * self.n)

    def matrix_bytes(self, columns: int | None = None) -> int:
        return self.parts[0].nbytes

    @cached_property
    def norms(self) -> Array:
        norms: Array = np.abs(original(np.linalg.eigvalsh)(self.parts[0].astype(float))).max(axis=1)
        return np.maximum(norms, self.limits.smallest_normal)

    @cached_property
    def norm(self) -> float:
        return float(self.norms.max())

    def contenders(self) -> list[Contender]:
        ours, name = (eigvalsh3, "eigvalsh") if self.eigvals_only else (eigh3, "eigh")
        numpys = self.ours(original(getattr(np.linalg, name)))._replace(name=f"NumPy {name}")
        return [self.ours(ours), numpys]

    def vector_errors(self, w: Array, *v: Array) -> tuple[float, float | None]:
        return vectors.tensor_defects(self.parts[0], w, v[0], self.norms)

    def value_errors(self, spectra: Sequence[Array], budget: Budget) -> Errors:
        return tensor_errors(self.parts[0], spectra, self.norms, budget)


STRUCTURES: dict[str, type[Problem]] = {
    "tridiagonal": Tridiagonal,
    "periodic": Periodic,
    "rank-one": RankOne,
    "arrowhead": Arrowhead,
    "bidiagonal": Bidiagonal,
    "nonsymmetric": Nonsymmetric,
    "3x3": Tensors,
}
