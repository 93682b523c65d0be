"""The accuracy that each solver promises, by the names that its call reported to the trace."""

from collections.abc import Set
from typing import NamedTuple, TypeAlias


class Promise(NamedTuple):
    """What holds for a part of the result, if the trace has every name in `needs`."""

    subject: str
    text: str
    needs: frozenset[str] = frozenset()


# Of the promises with one subject, the first that applies is made. So the weakest comes first.
Promises: TypeAlias = tuple[Promise, ...]


# These findings speak of a tridiagonal, which may be only a step on the way. An account shows the
# promise that follows from them in their place.
DIGITS_FOUND = (
    "eigenvalues to the last digit",
    "eigenvalues to ten digits",
    "eigenvalues to a few eps times the norm",
)


def _after(name: str, *promises: Promise) -> Promises:
    return tuple(promise._replace(needs=promise.needs | {name}) for promise in promises)


_NORMWISE_VECTORS = "Residuals are within 24 eps ‖A‖, and the vectors are orthogonal to 64 eps."
_TRIDIAGONAL_VALUES = (
    *_after(
        "eigenvalues to a few eps times the norm",
        Promise("eigenvalues", "Each is within 32 eps ‖A‖."),
    ),
    *_after("eigenvalues to ten digits", Promise("eigenvalues", "Each has at least ten digits.")),
    Promise(
        "eigenvalues",
        "Each is within 1 eps of itself, if it is above 1e-23 ‖A‖ (1e-14 ‖A‖ for a complex "
        "matrix) or the entries determine it to high relative accuracy.",
    ),
)
_TRIDIAGONAL_VECTORS = (
    *_after(
        "vectors from divide and conquer",
        Promise("vectors", f"{_NORMWISE_VECTORS} The error of a vector is about eps ‖A‖ / gap."),
    ),
    Promise(
        "vectors",
        f"{_NORMWISE_VECTORS} A vector whose gaps exceed 1e-10 ‖A‖ is within 16 eps of the true "
        "one.",
    ),
)
_TRIDIAGONAL = _TRIDIAGONAL_VALUES + _TRIDIAGONAL_VECTORS
_QUADRATURE = (
    Promise("nodes", "Each is within 1 eps of itself, if it is above 1e-23 ‖A‖."),
    Promise("weights", "Each is within 64 eps of itself, if its node's gaps exceed 1e-10 ‖A‖."),
    *_after(
        "Golub's modification of the last row",
        Promise("fixed nodes", "They are exact. The new entries of A are rounded to double."),
    ),
)

# A reduction rounds the matrix, so nothing is left of the promises of the solver that follows it.
_BACKWARD_STABLE = (
    Promise("eigenvalues", "Each is within a small multiple of eps ‖A‖, as in LAPACK."),
    Promise(
        "vectors",
        "Residuals are within a small multiple of eps ‖A‖, and the vectors are orthogonal to a "
        "small multiple of eps.",
    ),
)
_MIXED_UNITS = _after(
    "definite matrix in mixed units",
    Promise(
        "mixed units",
        "A is D H D, with D diagonal and H definite with a unit diagonal. If cond(H) is at most "
        "about 50, each eigenvalue has at least ten digits, and the vectors whiten A to 1e-7. "
        "Otherwise each is within about 1e-10 + 100 eps ‖H⁻¹‖ of itself, in the Frobenius norm.",
    ),
)
_FULL = (*_after("Householder reduction", *_BACKWARD_STABLE), *_MIXED_UNITS)
_UNCONFIRMED = _after(
    "not confirmed by the counts",
    Promise("eigenvalues", "Those that the counts did not confirm may have lost digits."),
)
_BAND_SELECTION = _after(
    "inverse iteration in double-double",
    Promise(
        "eigenvalues",
        "Each is within 1 eps of itself, or else within about 1e-30 of the entries in the rows "
        "where its vector is large.",
    ),
    Promise(
        "vectors",
        f"{_NORMWISE_VECTORS} For a pencil, read ‖A‖ + |w| ‖B‖ and the inner product of B.",
    ),
)
_BAND = (
    *_UNCONFIRMED,
    *_FULL,
    *_after("bulge chasing", *_BACKWARD_STABLE),
    *_BAND_SELECTION,
    *_TRIDIAGONAL,
)
_DIVIDED_RING = (
    Promise("eigenvalues", "Each is within 24 eps ‖A‖."),
    *_after(
        "graded ring",
        Promise("graded rings", "As a rule the error is a few eps |v|ᵀ|A||v|, for the vector v."),
    ),
    Promise("vectors", _NORMWISE_VECTORS),
)
_RING = (
    *_UNCONFIRMED,
    *_after("inverse iteration on a band", *_DIVIDED_RING),
    *_BAND_SELECTION,
    *_DIVIDED_RING,
)
_SECULAR_ROOT = "Each is within 6 eps of itself, if the entries and their gaps span at most"
_RANK_ONE = (
    Promise("eigenvalues", f"{_SECULAR_ROOT} 130 decades."),
    Promise("vectors", "Under that condition each component is within 16 eps of itself."),
)
_THREE = (
    Promise(
        "eigenvalues",
        "Each is within a few eps ‖A‖. If A = D H D, with D diagonal and the entries of H at most "
        "1, each is as a rule within 100 eps ‖H⁻¹‖ of itself.",
    ),
    Promise("vectors", "Residuals are a few eps ‖A‖, and the vectors are orthogonal to a few eps."),
)
_STACKS = (
    Promise(
        "eigenvalues",
        "Each is within a small multiple of eps ‖A‖, as in LAPACK. If A = D H D is definite, with "
        "D diagonal and H well conditioned, each has at least ten digits.",
    ),
    Promise(
        "vectors",
        "Residuals are within (24 + √n) eps ‖A‖, and the vectors are orthogonal to 64 eps.",
    ),
)
_HERMITIAN = (
    *_UNCONFIRMED,
    *_after("one rotation in vector lanes", *_STACKS),
    *_after("Householder and QR in vector lanes", *_STACKS),
    *_FULL,
    *_after("bulge chasing", *_BACKWARD_STABLE),
    *_after("inverse iteration on a band", *_BACKWARD_STABLE),
    *_BAND_SELECTION,
    *_after("Borges's method in vector lanes", *_THREE),
    *_after("ring", *_RING),
    *_after("arrowhead", *_RANK_ONE),
    *_TRIDIAGONAL,
)
# The reduction to a standard problem loses what the condition number of B does.
_REDUCED_PENCIL = (
    Promise(
        "eigenvalues",
        "As in LAPACK, each w is within a small multiple of eps (‖A‖ ‖B⁻¹‖ + cond(B) |w|). For "
        "types 2 and 3, read ‖B‖ in place of ‖B⁻¹‖.",
    ),
    Promise(
        "vectors",
        "They are orthonormal in the inner product of B (of B⁻¹ for type 3), to a small multiple "
        "of eps cond(B).",
    ),
)
_PENCIL = (
    *_after("definite pencil", *_REDUCED_PENCIL),
    *_after("Cholesky factor of a band", *_REDUCED_PENCIL),
    *_after("scaling by the diagonal of B", *_REDUCED_PENCIL),
)

_BIDIAGONAL = (
    Promise("singular values", "Each is within 1 eps of itself."),
    Promise(
        "vectors",
        "Residuals are within 8 eps ‖A‖, and the vectors are orthogonal to 16 eps. A vector whose "
        "relative gaps exceed 1e-12 is within 4 eps of the true one.",
    ),
)
_DQDS = (Promise("values", "The relative error of each grows about like √n eps, as in LAPACK."),)
_NONSYMMETRIC_VALUES = Promise(
    "eigenvalues",
    "The error of each is within a small multiple of what rounding the entries could cause.",
)
_NONSYMMETRIC = (
    _NONSYMMETRIC_VALUES,
    Promise("vectors", "Each residual is checked to be within 100 eps of the largest entry."),
)
_UPDATE = (
    Promise(
        "backward error",
        "With k columns it is about (16 + k/16) eps of the larger of the matrix and the update. "
        "An update vector that is only just counted as inside the span can add (16 + 4√k) eps.",
    ),
    Promise("vectors", "They are orthogonal to about (16 + k/4) eps."),
)
_SINGULAR_ROOT = Promise("singular values", f"{_SECULAR_ROOT} 65 decades.")

# Each row gives the solvers, the kind of matrix that they take, and their promises.
_TABLE: tuple[tuple[str, str, Promises], ...] = (
    ("eigh eigvalsh", "Hermitian matrix", _PENCIL + _HERMITIAN),
    ("eig_banded eigvals_banded", "Hermitian band matrix", _BAND),
    ("eigh_tridiagonal eigvalsh_tridiagonal", "Hermitian tridiagonal matrix", _TRIDIAGONAL),
    ("dstedc dstev dstevd dstemr", "symmetric tridiagonal matrix", _TRIDIAGONAL),
    ("dsterf dstebz", "symmetric tridiagonal matrix", _TRIDIAGONAL_VALUES),
    ("dstein", "symmetric tridiagonal matrix", _TRIDIAGONAL_VECTORS),
    ("gauss_quadrature", "Jacobi matrix", _QUADRATURE),
    ("eigh_periodic", "periodic tridiagonal matrix", _RING),
    ("eigh_rank_one dlaed9", "diagonal matrix plus one of rank one", _RANK_ONE),
    ("dlaed4", "diagonal matrix plus one of rank one", _RANK_ONE[:1]),
    ("dlasd4", "squared diagonal matrix plus one of rank one", (_SINGULAR_ROOT,)),
    ("eigh_arrowhead", "arrowhead matrix", _RANK_ONE),
    ("eigh3 eigvalsh3 eigh3_components", "symmetric 3×3 matrix", _THREE),
    ("svd_bidiagonal svdvals_bidiagonal", "bidiagonal matrix", _BIDIAGONAL),
    ("dlasq1", "bidiagonal matrix", _DQDS),
    ("dlasq2", "qd array", _DQDS),
    ("eig_tridiagonal eigvals_tridiagonal", "nonsymmetric tridiagonal matrix", _NONSYMMETRIC),
    ("dgtev", "nonsymmetric tridiagonal matrix", (_NONSYMMETRIC_VALUES,)),
    ("eigh_update", "rank-one update of an eigendecomposition", _UPDATE),
    ("svd_update", "rank-one update of an SVD", _UPDATE),
)
PROBLEMS = {solver: problem for solvers, problem, _ in _TABLE for solver in solvers.split()}
_PROMISES = {solver: promises for solvers, _, promises in _TABLE for solver in solvers.split()}


def promises_for(solver: str, reported: Set[str]) -> dict[str, str]:
    """The text for each subject, given the names in the trace of one call."""
    made: dict[str, str] = {}
    for promise in _PROMISES[solver]:
        if promise.needs <= reported:
            made.setdefault(promise.subject, promise.text)
    return made
