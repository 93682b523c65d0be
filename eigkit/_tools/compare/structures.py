"""The six structures. Each takes the arguments of its eigkit solver."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from ..._arrays import Array, require_real
from ..._bidiagonal import svdvals_bidiagonal
from ..._nonsymmetric import eig_tridiagonal, eigvals_tridiagonal
from ..._rank_one import eigh_arrowhead, eigh_rank_one
from ..._three import eigh3, eigvalsh3
from ..._tridiagonal import check_matrix, eigh_tridiagonal
from . import peers, vectors
from .bisection import ArrowheadInertia, RankOneInertia, TridiagonalInertia
from .errors import Budget, Errors, hermitian_errors, nonsymmetric_errors, tensor_errors
from .problem import Call, Contender, HermitianProblem, Problem, checked, require_length

_HAS_STEVD = np.lib.NumpyVersion(scipy.__version__) >= "1.16.0"
_LARGEST_STEVD = 46338  # Beyond this order the size of its workspace overflows 32 bits.


def _ours(
    solver: Callable[..., object], *arguments: object, memory: int = 0, **options: object
) -> Contender:
    """A public function, exactly as a user would call it."""
    name = "eigkit (refine)" if options.get("refine") else "eigkit"
    return Contender(name, lambda: partial(solver, *arguments, **options), memory)


def _real(name: str, value: ArrayLike, ndim: int | None = 1) -> Array:
    array = checked(name, value, ndim)
    require_real(name, array)
    return array


def _dense_tridiagonal(dl: Array, d: Array, du: Array) -> Array:
    dense, rows = np.diag(d.astype(du.dtype)), np.arange(len(du))
    dense[rows + 1, rows], dense[rows, rows + 1] = dl, du
    return dense


class Tridiagonal(HermitianProblem):
    structure, noun = "tridiagonal", "symmetric tridiagonal"

    def __init__(
        self,
        d: ArrayLike,
        e: ArrayLike,
        *,
        eigvals_only: bool = False,
        select: str | int = "a",
        select_range: ArrayLike | None = None,
        refine: bool = False,
        hermitian: bool = False,
    ) -> None:
        d, e = check_matrix(checked("d", d), checked("e", e), bool(hermitian))
        super().__init__(len(d), (d, e), eigvals_only, select, select_range)
        self.d, self.e = self.cast(d), self.cast(e)
        self.extras = {"refine": bool(refine), "hermitian": bool(hermitian)}
        self.inertia = TridiagonalInertia(self.d, self.e)

    def describe(self) -> str:
        text = super().describe()
        return text.replace("symmetric", "Hermitian") if self.is_complex else text

    def multiply(self, x: Array) -> Array:
        x = x.astype(np.promote_types(x.dtype, self.e.dtype), copy=False)
        return vectors.tridiagonal_product(self.e.conj(), self.d, self.e, x)

    def leading(self, m: int) -> Problem:
        return Tridiagonal(self.d[:m], self.e[: m - 1], **self.options(m), **self.extras)

    def contenders(self) -> list[Contender]:
        options = self.options() | self.extras
        # Divide and conquer may need as much again as the eigenvectors.
        ours = _ours(eigh_tridiagonal, self.d, self.e, memory=2 * self.vector_bytes, **options)
        if self.is_complex:
            return [ours, Contender("SciPy eig_banded", self._banded, 3 * self.vector_bytes)]
        if self.selection.kind != "all":
            default, others = "stebz", ["stemr"]
        else:
            default, *others = ["stevd"] * _HAS_STEVD + ["stemr", "stev", "stebz"]
            others += ["sterf"] * self.eigvals_only
        rivals = [self._driver(default, " (default)"), *map(self._driver, others)]
        if self.extras["refine"] or self.selection.kind != "all":
            # SciPy's way to small eigenvalues that are accurate relative to their own size.
            rivals.append(
                self._driver("stebz", " (tiny tol)", 2 * float(self.limits.smallest_normal))
            )
        return [ours, *rivals]

    def _driver(self, driver: str, remark: str = "", tol: float = 0.0) -> Contender:
        options = self.options() | {"lapack_driver": driver, "tol": tol}
        call = partial(scipy.linalg.eigh_tridiagonal, self.d, self.e, **options)
        memory = {"stemr": self.matrix_bytes(self.n), "stev": self.vector_bytes}
        overflows = driver == "stevd" and not self.eigvals_only and self.n > _LARGEST_STEVD
        return Contender(
            f"SciPy {driver}{remark}",
            lambda: call,
            memory.get(driver, 2 * self.vector_bytes),
            "the size of its workspace overflows LAPACK's integers" if overflows else "",
            growth=4 if driver == "stemr" or self.eigvals_only else 8,
        )

    def _banded(self) -> Call:
        band = np.stack([np.insert(self.e, 0, 0), self.d])[-self.n :]
        return partial(scipy.linalg.eig_banded, band, **self.options())


class RankOne(HermitianProblem):
    structure, noun = "rank-one", "diagonal plus rank one"

    def __init__(
        self,
        d: ArrayLike,
        z: ArrayLike,
        rho: ArrayLike = 1.0,
        *,
        eigvals_only: bool = False,
        select: str | int = "a",
        select_range: ArrayLike | None = None,
    ) -> None:
        d, z = _real("d", d), checked("z", z)
        require_length("z", z, len(d))
        super().__init__(len(d), (d, z), eigvals_only, select, select_range)
        self.d, self.z = self.cast(d), self.cast(z)
        self.rho = float(self.cast(_real("rho", rho, 0)))
        self.inertia = RankOneInertia(self.d, self.z, self.rho)

    def multiply(self, x: Array) -> Array:
        update = self.z[:, None] * (self.rho * (self.z.conj() @ x))
        return np.asarray(self.d[:, None] * x + update)

    def leading(self, m: int) -> Problem:
        return RankOne(self.d[:m], self.z[:m], self.rho, **self.options(m))

    def contenders(self) -> list[Contender]:
        arguments = self.d, self.z, self.rho
        ours = _ours(eigh_rank_one, *arguments, memory=self.vector_bytes, **self.options())
        return [ours, *self._secular_routine(), *peers.dense_hermitian(self, self._dense)]

    def _dense(self) -> Array:
        dense: Array = np.outer(self.rho * self.z, self.z.conj())
        dense.flat[:: self.n + 1] += self.d
        return dense

    def _secular_routine(self) -> list[Contender]:
        """The part of LAPACK's divide and conquer that solves this problem, where one does."""
        if self.is_complex or not (self.eigvals_only or self.selection.kind == "all"):
            return []
        stem, prepare = "laed9", partial(peers.prepare_laed9, self.d, self.z, self.rho)
        if self.eigvals_only:
            stem = "laed4"
            prepare = partial(peers.prepare_laed4, self.d, self.z, self.rho, self.indices)
        is_reduced = self.rho and self.z.all() and len(np.unique(self.d)) == self.n
        obstacle = "" if is_reduced else "it needs distinct d, and no zero in z or rho"
        name = f"LAPACK {peers.routine_name(stem, self.dtype)}"
        return [Contender(name, prepare, 3 * self.vector_bytes, obstacle)]


class Arrowhead(HermitianProblem):
    structure = noun = "arrowhead"

    def __init__(
        self,
        d: ArrayLike,
        z: ArrayLike,
        alpha: ArrayLike,
        *,
        eigvals_only: bool = False,
        select: str | int = "a",
        select_range: ArrayLike | None = None,
    ) -> None:
        d, z = _real("d", d), checked("z", z)
        require_length("z", z, len(d))
        super().__init__(len(d) + 1, (d, z), eigvals_only, select, select_range)
        self.d, self.z = self.cast(d), self.cast(z)
        self.alpha = float(self.cast(_real("alpha", alpha, 0)))
        self.inertia = ArrowheadInertia(self.d, self.z, self.alpha)

    def multiply(self, x: Array) -> Array:
        shaft = self.d[:, None] * x[:-1] + self.z[:, None] * x[-1]
        return np.vstack([shaft, self.z.conj() @ x[:-1] + self.alpha * x[-1]])

    def leading(self, m: int) -> Problem:
        return Arrowhead(self.d[: m - 1], self.z[: m - 1], self.alpha, **self.options(m))

    def contenders(self) -> list[Contender]:
        arguments = self.d, self.z, self.alpha
        ours = _ours(eigh_arrowhead, *arguments, memory=self.vector_bytes, **self.options())
        return [ours, *peers.dense_hermitian(self, self._dense)]

    def _dense(self) -> Array:
        dense = np.diag(np.append(self.d, self.alpha).astype(self.z.dtype))
        dense[:-1, -1], dense[-1, :-1] = self.z, self.z.conj()
        return dense


class Bidiagonal(Problem):
    """The singular values are the upper half of the spectrum of Golub and Kahan's tridiagonal."""

    structure = noun = "bidiagonal"
    value_name = "singular value"

    def __init__(self, d: ArrayLike, e: ArrayLike, *, eigvals_only: bool = True) -> None:
        d, e = _real("d", d), _real("e", e)
        require_length("e", e, len(d) - 1)
        super().__init__(len(d), (d, e), eigvals_only=True)
        self.d, self.e = self.cast(d), self.cast(e)

    @cached_property
    def _golub_kahan(self) -> Tridiagonal:
        couplings = np.insert(self.d, np.arange(1, self.n), self.e)
        return Tridiagonal(np.zeros(2 * self.n, self.dtype), couplings)

    def measure_norm(self) -> float:
        return self._golub_kahan.measure_norm()

    def leading(self, m: int) -> Problem:
        return Bidiagonal(self.d[:m], self.e[: m - 1])

    def contenders(self) -> list[Contender]:
        def dense() -> Call:
            matrix = _dense_tridiagonal(np.zeros_like(self.e), self.d, self.e)
            return partial(scipy.linalg.svdvals, matrix)

        lasq1 = partial(peers.prepare_lasq1, self.d, self.e)
        return [
            _ours(svdvals_bidiagonal, self.d, self.e),
            Contender(f"LAPACK {peers.routine_name('lasq1', self.dtype)}", lasq1),
            Contender("SciPy dense svdvals", dense, 2 * self.matrix_bytes(self.n)),
        ]

    def value_errors(self, spectra: Sequence[Array], budget: Budget) -> Errors:
        larger, ascending = self._golub_kahan, [w[::-1] for w in spectra]
        errors = hermitian_errors(larger.inertia, ascending, self.n, larger.n, self.norm, budget)
        errors.positions -= self.n
        return errors


class Nonsymmetric(Problem):
    structure, noun = "nonsymmetric", "nonsymmetric tridiagonal"

    def __init__(
        self, dl: ArrayLike, d: ArrayLike, du: ArrayLike, *, eigvals_only: bool = False
    ) -> None:
        if np.isscalar(du):
            raise ValueError("du must be a 1-D array; for d, z and a scalar, name the structure")
        dl, d, du = _real("dl", dl), _real("d", d), _real("du", du)
        require_length("dl", dl, len(d) - 1)
        require_length("du", du, len(d) - 1)
        super().__init__(len(d), (dl, d, du), eigvals_only)
        self.matrix = self.cast(dl), self.cast(d), self.cast(du)
        self.multiply = partial(vectors.tridiagonal_product, *self.matrix)

    def measure_norm(self) -> float:
        transposed = partial(vectors.tridiagonal_product, *self.matrix[::-1])
        return vectors.estimate_norm(self.n, self.multiply, transposed)

    def leading(self, m: int) -> Problem:
        dl, d, du = self.matrix
        return Nonsymmetric(dl[: m - 1], d[:m], du[: m - 1], eigvals_only=self.eigvals_only)

    def contenders(self) -> list[Contender]:
        size = self.matrix_bytes(self.n)
        if self.eigvals_only:
            ours, name, memory = _ours(eigvals_tridiagonal, *self.matrix), "eigvals", 2 * size
        else:
            ours = _ours(eig_tridiagonal, *self.matrix, memory=2 * size)
            name, memory = "eig", 5 * size

        def dense() -> Call:
            return partial(getattr(scipy.linalg, name), _dense_tridiagonal(*self.matrix))

        return [ours, Contender(f"SciPy dense {name}", dense, memory)]

    def vector_errors(self, w: Array, v: Array) -> tuple[float | None, float | None]:
        return vectors.residual(self.multiply, w, v, self.norm), None

    def value_errors(self, spectra: Sequence[Array], budget: Budget) -> Errors:
        return nonsymmetric_errors(self.matrix, spectra, self.norm, budget)


class Tensors(Problem):
    """A stack of 3×3 matrices, of which one triangle is read. Here `n` counts the matrices."""

    structure, noun = "3x3", "symmetric 3×3 matrices"

    def __init__(self, a: ArrayLike, *, eigvals_only: bool = False, UPLO: str = "L") -> None:
        a = _real("a", a, None)
        if a.shape[-2:] != (3, 3):
            raise ValueError(
                f"a single array must have the shape (..., 3, 3), not {a.shape}; "
                "give a tridiagonal matrix by its diagonals, as in compare(d, e)"
            )
        if UPLO not in ("L", "U", "l", "u"):
            raise ValueError(f"UPLO must be 'L' or 'U', not {UPLO!r}")
        # NumPy computes with integers of any size in double precision.
        a = a if a.dtype.kind == "f" else a.astype(float)
        super().__init__(math.prod(a.shape[:-2]), (a,), eigvals_only)
        a = self.cast(a if UPLO in "Ll" else a.swapaxes(-1, -2)).reshape(-1, 3, 3)
        self.a = np.tril(a) + np.tril(a, -1).swapaxes(1, 2)

    @property
    def count(self) -> int:
        return 3 * self.n

    @cached_property
    def norms(self) -> Array:
        norms: Array = np.abs(np.linalg.eigvalsh(self.a.astype(float))).max(axis=1)
        return np.maximum(norms, self.limits.smallest_normal)

    def measure_norm(self) -> float:
        return float(self.norms.max())

    def leading(self, m: int) -> Problem:
        return Tensors(self.a[:m], eigvals_only=self.eigvals_only)

    def contenders(self) -> list[Contender]:
        name = "eigvalsh" if self.eigvals_only else "eigh"
        call, memory = partial(getattr(np.linalg, name), self.a), 2 * self.a.nbytes
        ours = _ours(eigvalsh3 if self.eigvals_only else eigh3, self.a, memory=memory)
        return [ours, Contender(f"NumPy {name}", lambda: call, memory)]

    def vector_errors(self, w: Array, v: Array) -> tuple[float | None, float | None]:
        return vectors.tensor_defects(self.a, w, v, self.norms)

    def value_errors(self, spectra: Sequence[Array], budget: Budget) -> Errors:
        return tensor_errors(self.a, spectra, self.norms, budget)


STRUCTURES: dict[str, type[Problem]] = {
    kind.structure: kind
    for kind in (Tridiagonal, RankOne, Arrowhead, Bidiagonal, Nonsymmetric, Tensors)
}
