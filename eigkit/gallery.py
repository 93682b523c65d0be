"""Named test matrices: the classical families, and those of the papers behind eigkit.

Every function takes the order `n` first and returns the arguments of the matching solver, as
float64 arrays, but for the complex ``e`` of `harper`. Random families take ``rng``, a seed or a
`numpy.random.Generator`; the default seed is fixed, so a call without it gives the same matrix.

=======================  ================  =====================================================
structure                result            families
=======================  ================  =====================================================
symmetric tridiagonal    ``d, e``          laplacian, legendre, hermite, laguerre, oscillator,
                                           double_well, slepian, wilkinson, glued_wilkinson,
                                           goe, random_tridiagonal, graded
periodic                 ``d, e``          ring, harper, random_periodic
diagonal plus rank one   ``d, z``          rank_one_example1, rank_one_example2,
                                           rank_one_example3, close_poles,
                                           divide_and_conquer_example, random_rank_one
arrowhead                ``d, z, alpha``   random_arrowhead
bidiagonal               ``d, e``          uniform_bidiagonal, glued_bidiagonal,
                                           random_bidiagonal, graded_bidiagonal
nonsymmetric             ``dl, d, du``     clement, bessel, graded_nonsymmetric, bgt_test4,
tridiagonal                                bgt_test5, liu, convection, random_nonsymmetric
symmetric 3×3            ``a``             random_tensors
dense symmetric          ``a``             random_symmetric, covariance
stack of symmetric       ``a``             random_stack
=======================  ================  =====================================================

Examples
--------
>>> from eigkit import gallery
>>> gallery.laplacian(3)
(array([2., 2., 2.]), array([-1., -1.]))
"""

import math
import numbers
import operator
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "bessel",
    "bgt_test4",
    "bgt_test5",
    "clement",
    "close_poles",
    "convection",
    "covariance",
    "divide_and_conquer_example",
    "double_well",
    "glued_bidiagonal",
    "glued_wilkinson",
    "goe",
    "graded",
    "graded_bidiagonal",
    "graded_nonsymmetric",
    "harper",
    "hermite",
    "laguerre",
    "laplacian",
    "legendre",
    "liu",
    "oscillator",
    "random_arrowhead",
    "random_bidiagonal",
    "random_nonsymmetric",
    "random_periodic",
    "random_rank_one",
    "random_stack",
    "random_symmetric",
    "random_tensors",
    "random_tridiagonal",
    "rank_one_example1",
    "rank_one_example2",
    "rank_one_example3",
    "ring",
    "slepian",
    "uniform_bidiagonal",
    "wilkinson",
]

# The names of each structure's families.
_FAMILIES = {
    "tridiagonal": "laplacian legendre hermite laguerre oscillator double_well slepian wilkinson "
    "glued_wilkinson goe random_tridiagonal graded",
    "periodic": "ring harper random_periodic",
    "rank-one": "rank_one_example1 rank_one_example2 rank_one_example3 close_poles "
    "divide_and_conquer_example random_rank_one",
    "arrowhead": "random_arrowhead",
    "bidiagonal": "uniform_bidiagonal glued_bidiagonal random_bidiagonal graded_bidiagonal",
    "nonsymmetric": "clement bessel graded_nonsymmetric bgt_test4 bgt_test5 liu convection "
    "random_nonsymmetric",
    "3x3": "random_tensors",
    "dense": "random_symmetric covariance",
    "stack": "random_stack",
}

_Floats: TypeAlias = NDArray[np.float64]
_Pair: TypeAlias = tuple[_Floats, _Floats]
_Triple: TypeAlias = tuple[_Floats, _Floats, _Floats]
_Seed: TypeAlias = int | np.random.Generator | None


def _integer(name: str, value: int) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None


def _order(n: int, least: int = 1, *, fixed: bool = False) -> int:
    n = _integer("n", n)
    if fixed and n != least:
        raise ValueError(f"n must be {least}, the only order of this example, not {n}")
    if n < least:
        raise ValueError(f"n must be at least {least}, not {n}")
    return n


def _real(name: str, value: float, low: float = -math.inf, high: float = math.inf) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    if not low <= value <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value}")
    return float(value)


def _generator(rng: _Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a seed of 0 or more, or a Generator, not {rng!r}") from None


def _rows(n: int) -> _Floats:
    """The row numbers 1, ..., n, which the formulas are written in."""
    return np.arange(1, n + 1, dtype=np.float64)


def _alternate(exponents: _Floats) -> _Floats:
    """(-1) to the power of the floor of each exponent."""
    return np.where(exponents % 2 < 1, 1.0, -1.0)


# Symmetric tridiagonal matrices


def laplacian(n: int) -> _Pair:
    """Return ``d, e`` of the second difference, with eigenvalues 4 sin²(kπ / (2n + 2))."""
    n = _order(n)
    return np.full(n, 2.0), -np.ones(n - 1)


def legendre(n: int) -> _Pair:
    """Return ``d, e`` of the Jacobi matrix whose eigenvalues are the Gauss–Legendre nodes."""
    k = _rows(_order(n) - 1)
    return np.zeros(n), k / np.sqrt((2 * k - 1) * (2 * k + 1))


def hermite(n: int) -> _Pair:
    """Return ``d, e`` of the Jacobi matrix for the weight exp(-x²) on the real line."""
    k = _rows(_order(n) - 1)
    return np.zeros(n), np.sqrt(0.5 * k)


def laguerre(n: int) -> _Pair:
    """Return ``d, e`` of the Jacobi matrix for the weight exp(-x) on the positive half line."""
    k = _rows(_order(n))
    return 2 * k - 1, k[:-1]


def _schrodinger(potential: _Floats, width: float) -> _Pair:
    """-u'' + V u by central differences, on equally spaced points that span `width`."""
    n = len(potential)
    stiffness = 1 / (width / max(n - 1, 1)) ** 2
    return 2 * stiffness + potential, np.full(n - 1, -stiffness)


def _centred_grid(n: int, width: float) -> _Floats:
    """Points from -width/2 to width/2 that are exact mirror images of each other."""
    return (_rows(n) - (n + 1) / 2) * (width / max(n - 1, 1))


def oscillator(n: int) -> _Pair:
    """Return ``d, e`` of -u'' + x² u on `n` points of [-10, 10]; the levels tend to 1, 3, 5, ..."""
    x = _centred_grid(_order(n), 20)
    return _schrodinger(x * x, 20)


def double_well(n: int) -> _Pair:
    """Return ``d, e`` of -u'' + (x² - 9)² u on `n` points of [-6, 6].

    The low levels come in pairs, split only by tunnelling through the barrier.
    """
    x = _centred_grid(_order(n), 12)
    return _schrodinger((x * x - 9) ** 2, 12)


def slepian(n: int, *, half_bandwidth: float = 4.0) -> _Pair:
    """Return ``d, e`` of the matrix whose eigenvectors are the prolate spheroidal sequences.

    `half_bandwidth` is the product NW, as in `scipy.signal.windows.dpss`.
    """
    k = _rows(_order(n))
    angle = 2 * math.pi * _real("half_bandwidth", half_bandwidth, 0) / n
    return (k - (n + 1) / 2) ** 2 * math.cos(angle), 0.5 * k[:-1] * (n - k[:-1])


def wilkinson(n: int) -> _Pair:
    """Return ``d, e`` of Wilkinson's W⁺, whose large eigenvalues come in very close pairs."""
    return np.abs(_rows(_order(n)) - (n + 1) / 2), np.ones(n - 1)


def glued_wilkinson(n: int, *, glue: float = 1e-8) -> _Pair:
    """Return ``d, e`` of copies of ``wilkinson(21)`` coupled by `glue`, cut off at order `n`.

    Each eigenvalue of the block becomes a tight cluster.
    """
    d, e = wilkinson(21)
    return np.resize(d, _order(n)), np.resize(np.append(e, _real("glue", glue)), n - 1)


def goe(n: int, *, rng: _Seed = 0) -> _Pair:
    """Return ``d, e`` with the spectrum of the Gaussian orthogonal ensemble.

    Its eigenvectors are spread out, so divide and conquer can deflate little.
    """
    n, random = _order(n), _generator(rng)
    return random.normal(0, math.sqrt(2), n), np.sqrt(random.chisquare(_rows(n - 1)[::-1]))


def random_tridiagonal(n: int, *, rng: _Seed = 0) -> _Pair:
    """Return standard normal ``d, e``. The eigenvectors are localized, and much deflates."""
    n, random = _order(n), _generator(rng)
    return random.normal(size=n), random.normal(size=n - 1)


def _scattered(n: int, decades: float, random: np.random.Generator) -> _Floats:
    """Numbers of either sign whose logarithms are uniform over `decades` below 1."""
    exponents = random.uniform(-_real("decades", decades, 0, 300), 0, n)
    scattered: _Floats = 10**exponents * random.choice([-1.0, 1.0], n)
    return scattered


def graded(n: int, *, decades: float = 30.0, rng: _Seed = 0) -> _Pair:
    """Return ``d, e`` with entries scattered over `decades` orders of magnitude.

    The matrix is scaled diagonally dominant, so its entries determine even the tiniest
    eigenvalue to high relative accuracy.
    """
    n, random = _order(n), _generator(rng)
    d = _scattered(n, decades, random)
    root = np.sqrt(np.abs(d))
    return d, random.uniform(-0.45, 0.45, n - 1) * root[:-1] * root[1:]


# Periodic matrices, in which the last entry of e joins the last row to the first


def ring(n: int) -> _Pair:
    """Return ``d, e`` of the second difference on a ring, with eigenvalues 4 sin²(kπ / n).

    All but the ends of the spectrum are double.
    """
    return np.full(_order(n), 2.0), np.full(n, -1.0)


def harper(
    n: int, *, flux: int = 1, wave_number: float = 1.0
) -> tuple[_Floats, NDArray[np.complex128]]:
    """Return ``d, e`` of Harper's equation, for `flux` quanta in `n` cells of a square lattice.

    `wave_number` is the phase gained once round the ring. Over all ratios flux / n, the spectra
    make Hofstadter's butterfly.
    """
    k, flux = np.arange(_order(n)), _integer("flux", flux)
    e = np.ones(n, np.complex128)
    e[-1] = np.exp(1j * _real("wave_number", wave_number))
    return 2 * np.cos(2 * np.pi / n * (flux % n * k % n)), e


def random_periodic(n: int, *, rng: _Seed = 0) -> _Pair:
    """Return standard normal ``d, e``, both of length `n`."""
    n, random = _order(n), _generator(rng)
    return random.normal(size=n), random.normal(size=n)


# Diagonal plus rank one, and arrowheads. The numbered examples are those of Jakovčević Stor,
# Slapničar and Barlow, "Forward stable eigenvalue decomposition of rank-one modifications of
# diagonal matrices".


def rank_one_example1(n: int = 6) -> _Pair:
    """Return ``d, z`` of Example 1 of the rank-one paper: eigenvalues from 1e-24 to 1e20."""
    _order(n, 6, fixed=True)
    return np.array([1e10, 5, 4e-3, 0, -4e-3, -5]), np.array([1e10, 1, 1, 1e-7, 1, 1])


def rank_one_example2(n: int = 4) -> _Pair:
    """Return ``d, z`` of Example 2 of the rank-one paper: poles ten rounding errors apart."""
    _order(n, 4, fixed=True)
    return 1 + 2.0**-52 * np.array([40.0, 30, 20, 10]), np.array([1.0, 2, 2, 1])


def rank_one_example3(n: int = 4) -> _Pair:
    """Return ``d, z`` of Example 3 of the rank-one paper, whose secular equation cancels."""
    d, z = close_poles(_order(n, 4, fixed=True), beta=1e-7)
    return d[::-1].copy(), z


def close_poles(n: int, *, beta: float = 1e-8) -> _Pair:
    """Return ``d, z`` of Example 4 of the rank-one paper, which takes n = 202.

    The poles, in ascending order, are 1, 10/3, and n - 2 of 2 ± beta, 2 ± 2 beta, ... The first
    two have weight 2, the others weight `beta`. The order is at least 2.
    """
    k = _rows(_order(n, 2) - 2)
    beta = _real("beta", beta, 0, 1)
    d = np.concatenate([[1], 2 - beta * _alternate(k) * np.ceil(k / 2), [10 / 3]])
    z = np.concatenate([[2], np.full(n - 2, beta), [2]])
    ascending = np.argsort(d, kind="stable")
    return d[ascending], z[ascending]


def divide_and_conquer_example(n: int = 4, *, beta: float = 1e-8) -> _Pair:
    """Return ``d, z`` with poles 0, 2 - beta, 2 + beta, 5 and weights 1, beta, beta, 1.

    This is the textbook case in which divide and conquer loses orthogonality unless it
    recomputes the weights from the eigenvalues.
    """
    _order(n, 4, fixed=True)
    beta = _real("beta", beta, 0, 1)
    return np.array([0, 2 - beta, 2 + beta, 5]), np.array([1, beta, beta, 1])


def random_rank_one(n: int, *, rng: _Seed = 0) -> _Pair:
    """Return standard normal poles ``d``, unsorted, and normal weights ``z`` of norm near 1."""
    n, random = _order(n), _generator(rng)
    return random.normal(size=n), random.normal(0, 1 / math.sqrt(n), n)


def random_arrowhead(n: int, *, rng: _Seed = 0) -> tuple[_Floats, _Floats, float]:
    """Return ``d, z, alpha`` of a random arrowhead of order `n`; ``d`` has n - 1 entries."""
    d, z = random_rank_one(n, rng=rng)
    return d[:-1], z[:-1], float(d[-1])


# Bidiagonal matrices


def uniform_bidiagonal(n: int) -> _Pair:
    """Return ``d, e`` of ones, with singular values 2 cos(kπ / (2n + 1)) and spread-out vectors."""
    return np.ones(_order(n)), np.ones(n - 1)


def glued_bidiagonal(n: int, *, glue: float = 1e-8) -> _Pair:
    """Return ``d, e`` of `glued_wilkinson` with 1 added to ``d``, as a bidiagonal matrix.

    Its singular values come in tight clusters, whose vectors are hard to keep orthogonal.
    """
    d, e = glued_wilkinson(n, glue=glue)
    return d + 1, e


def random_bidiagonal(n: int, *, rng: _Seed = 0) -> _Pair:
    """Return standard normal ``d, e``. The smallest singular values can be very small."""
    return random_tridiagonal(n, rng=rng)


def graded_bidiagonal(n: int, *, decades: float = 30.0, rng: _Seed = 0) -> _Pair:
    """Return random ``d, e`` whose rows shrink steadily by `decades` orders of magnitude."""
    n, random = _order(n), _generator(rng)
    scale = np.logspace(0, -_real("decades", decades, 0, 300), n)
    return scale * random.uniform(0.5, 1.5, n), scale[:-1] * random.uniform(0.5, 1.5, n - 1)


# Nonsymmetric tridiagonal matrices. All but the last two are the examples of Ferreira and
# Parlett's paper on the triple dqds algorithm.


def clement(n: int) -> _Triple:
    """Return ``dl, d, du`` of Clement's matrix, with eigenvalues 1 - n, 3 - n, ..., n - 1."""
    k = _rows(_order(n) - 1)
    return k, np.zeros(n), n - k


def bessel(n: int, *, a: float = -4.5, b: float = 2.0) -> _Triple:
    """Return ``dl, d, du`` whose eigenvalues are the zeros of a generalized Bessel polynomial.

    They are well separated, yet grow ill conditioned very quickly with `n`. The polynomial does
    not exist for every `n` if `a` is zero or a negative integer.
    """
    k = _rows(_order(n))[1:]
    a, b = _real("a", a), _real("b", b)
    if a <= 0 and a.is_integer():
        raise ValueError(f"a must not be zero or a negative integer, but is {a}")
    # The first row has a formula of its own, since the general one is 0/0 for a = 1 and a = 2.
    m = 2 * k + a - 2
    d = np.append(-b / a, b * (2 - a) / (m * (m - 2)))
    du = np.append(b / a, b * (k + a - 2) / (m * (m - 1)))
    dl = np.append(-b / (a * (a + 1)), -b * k / (m * (m + 1)))
    return dl[:-1], d, du[:-1]


def _divide_rows(d: _Floats, e: _Floats, divisors: _Floats) -> _Triple:
    """The symmetric tridiagonal (d, e) with each row divided by its divisor."""
    return e / divisors[1:], d / divisors, e / divisors[:-1]


def graded_nonsymmetric(n: int) -> _Triple:
    """Return ``dl, d, du`` of a balanced matrix whose entries shrink threefold with each row.

    Rows beyond about the 680th underflow to zero.
    """
    k = _rows(_order(n))
    with np.errstate(under="ignore"):
        entries = np.power(3.0, 1 - k)
        return _divide_rows(entries, entries[:-1], _alternate((k + 1) / 2))


def bgt_test4(n: int) -> _Triple:
    """Return ``dl, d, du`` of Bini, Gemignani and Tisseur's Test 4, with a complex spectrum."""
    k = _rows(_order(n))
    return _divide_rows(_alternate(k), np.ones(n - 1), 20 * _alternate(k / 5))


def bgt_test5(n: int) -> _Triple:
    """Return ``dl, d, du`` of Bini, Gemignani and Tisseur's Test 5: clusters near 0 and ±1e5."""
    k = _rows(_order(n))
    d = np.where(k % 2 == 0, 1e5, 1e-5) * _alternate(k / 4)
    return _divide_rows(d, np.ones(n - 1), _alternate(k / 3))


def liu(n: int = 6) -> _Triple:
    """Return ``dl, d, du`` of an unreduced integer matrix with the one eigenvalue 0, after Liu.

    Its Jordan form is a single block, so a perturbation δ moves the eigenvalues by δ^(1/n).
    """
    n = _order(n)
    if n == 1:
        return np.zeros(0), np.zeros(1), np.zeros(0)
    # Join a matrix of half the order to its mirror image, in a way that squares its
    # characteristic polynomial (and for odd n multiplies it by x).
    dl, d, _ = liu(n // 2)
    if n % 2:
        joint, d = [-1.0, 1.0], np.concatenate([d, [0.0], d[::-1]])
    else:
        joint, d = [-1.0], np.concatenate([d[:-1], [d[-1] - 1, d[-1] + 1], d[-2::-1]])
    return np.concatenate([dl, joint, dl[::-1]]), d, np.ones(n - 1)


def convection(n: int, *, peclet: float = 1.5) -> _Triple:
    """Return ``dl, d, du`` of convection and diffusion by central differences.

    With the cell Péclet number p, the eigenvalues are -2 + 2 sqrt(1 - p²) cos(kπ / (n + 1)),
    which are complex for p > 1. The matrix is very far from normal.
    """
    n, peclet = _order(n), _real("peclet", peclet)
    return np.full(n - 1, 1 + peclet), np.full(n, -2.0), np.full(n - 1, 1 - peclet)


def random_nonsymmetric(n: int, *, rng: _Seed = 0) -> _Triple:
    """Return standard normal ``dl, d, du``, with both real and complex eigenvalues."""
    n, random = _order(n), _generator(rng)
    return random.normal(size=n - 1), random.normal(size=n), random.normal(size=n - 1)


# Symmetric 3×3 matrices


def random_tensors(
    n: int,
    *,
    distribution: Literal["normal", "uniform", "chisquare"] = "normal",
    rng: _Seed = 0,
) -> _Floats:
    """Return `n` symmetric 3×3 matrices with independent entries, as one (n, 3, 3) array.

    The entries are standard normal, uniform on [0, 1), or chi-square with one degree of freedom.
    """
    shape, random = (_order(n), 6), _generator(rng)
    if distribution == "normal":
        entries = random.normal(size=shape)
    elif distribution == "uniform":
        entries = random.uniform(size=shape)
    elif distribution == "chisquare":
        entries = random.chisquare(1, shape)
    else:
        raise ValueError(
            f"distribution must be 'normal', 'uniform' or 'chisquare', not {distribution!r}"
        )
    return np.take(entries, [[0, 1, 2], [1, 3, 4], [2, 4, 5]], axis=1)


# Dense symmetric matrices, and stacks of them


def random_stack(n: int, *, order: int = 8, rng: _Seed = 0) -> _Floats:
    """Return `n` symmetric matrices with standard normal entries, as an (n, order, order) array."""
    if _integer("order", order) < 1:
        raise ValueError(f"order must be at least 1, not {order}")
    entries = _generator(rng).normal(size=(_order(n), order, order))
    return np.where(np.tri(order, dtype=bool), entries, entries.swapaxes(1, 2))


def random_symmetric(n: int, *, rng: _Seed = 0) -> _Floats:
    """Return a full symmetric matrix with standard normal entries."""
    a: _Floats = random_stack(1, order=_order(n), rng=rng)[0]
    return a


def covariance(n: int, *, decades: float = 16, rng: _Seed = 0) -> _Floats:
    """Return the covariance of `n` quantities whose variances span so many `decades`, unsorted.

    The correlation of quantities i and j is 0.5^|i - j|, whose matrix has a condition number below
    9. So the entries determine every eigenvalue to high relative accuracy.
    """
    k, decades = _rows(_order(n)), _real("decades", decades, 0, 300)
    deviations = _generator(rng).permutation(np.logspace(0, -decades / 2, n))
    with np.errstate(under="ignore"):
        a: _Floats = 0.5 ** np.abs(k[:, None] - k) * np.outer(deviations, deviations)
    return a
