"""Hard random tridiagonals, and references for them in high precision."""

import mpmath
import numpy as np
from scipy.optimize import linear_sum_assignment

from eigkit import gallery

EPS = np.finfo(float).eps
MP = mpmath.mp.clone()
MP.prec = 400


def from_couplings(d, couplings):
    """``dl, d, du`` of the balanced matrix whose products have the signs of the couplings."""
    couplings = np.asarray(couplings, float)
    return couplings, np.asarray(d, float), abs(couplings)


def _each(draw, n):
    return draw(n - 1), draw(n), draw(n - 1)


def _signs(rng, count):
    return rng.choice([-1.0, 1.0], count)


def normal(rng, n):
    return _each(lambda count: rng.normal(size=count), n)


def integers(rng, n):
    """Zero pivots, zero couplings, and multiple eigenvalues."""
    return _each(lambda count: rng.integers(-2, 3, count) * 1.0, n)


def signs(rng, n):
    """A spectrum with fourfold symmetry, and often a defective zero."""
    return from_couplings(np.zeros(n), _signs(rng, n - 1))


def wide(rng, n):
    decades = rng.choice([3, 10, 100])
    return _each(lambda count: _signs(rng, count) * 10 ** rng.uniform(-decades, decades, count), n)


def wide_hollow(rng, n):
    dl, d, du = wide(rng, n)
    return dl, 0 * d, du


def extreme(rng, n):
    return _each(lambda count: _signs(rng, count) * 10 ** rng.uniform(-320, 305, count), n)


def graded(rng, n):
    scale = 10 ** (-rng.uniform(0, min(8, 250 / n)) * np.arange(n))
    scale = [scale, scale[::-1], np.minimum(scale, scale[::-1])][rng.integers(3)]
    dl, d, du = normal(rng, n)
    return dl * scale[1:], d * scale, du * scale[:-1]


def glued(rng, n):
    """Copies of one block, so that each of its eigenvalues becomes a cluster."""
    size = rng.integers(1, 7)
    d, couplings = (np.resize(rng.normal(size=size), count) for count in (n, n - 1))
    couplings[size - 1 :: size] *= 10 ** -rng.uniform(0, 20)
    return from_couplings(d, couplings)


def weak(rng, n):
    couplings = rng.normal(size=n - 1) * 10 ** -rng.uniform(0, 20)
    return from_couplings(rng.integers(0, 3, n), couplings)


def shifted(rng, n):
    dl, d, du = normal(rng, n)
    return dl, d + 10 ** rng.uniform(0, 17), du


def tilted(rng, n):
    dl, d, du = normal(rng, n)
    tilt = 10 ** rng.uniform(-100, 100, n - 1)
    return dl * tilt, d, du / tilt


def nearly_defective(rng, n):
    dl, d, du = gallery.liu(n)
    return dl, d + rng.normal(size=n) * 10 ** -rng.uniform(3, 30), du


def symmetrizable(rng, n):
    dl, d, du = [normal, wide, graded, glued, weak][rng.integers(5)](rng, n)
    return np.copysign(dl, du), d, du


FAMILIES = [
    normal,
    integers,
    signs,
    wide,
    wide_hollow,
    extreme,
    graded,
    glued,
    weak,
    shifted,
    tilted,
    nearly_defective,
    symmetrizable,
]


def _minors(z, d, products):
    minors = [MP.mpc(1), z - d[0]]
    for entry, product in zip(d[1:], products, strict=True):
        minors.append((z - entry) * minors[-1] - product * minors[-2])
    return minors


def _determinant(z, d, products):
    """det(z - T), its derivative, and its change if every entry moves by its own size."""
    top, bottom = _minors(z, d, products), _minors(z, d[::-1], products[::-1])[::-1]
    cofactors = [above * below for above, below in zip(top[:-1], bottom[1:], strict=True)]
    change = sum(abs(entry * cofactor) for entry, cofactor in zip(d, cofactors, strict=True))
    change += 2 * sum(abs(p * top[i] * bottom[i + 2]) for i, p in enumerate(products))
    return top[-1], sum(cofactors), change


def exact_eigenvalues(dl, d, du, start):
    """The eigenvalues, and for each the change that unit relative changes in the entries make.

    Aberth's iteration keeps its points apart, so what it converges to does not depend on `start`.
    """
    d = [MP.mpf(x) for x in d]
    products = [MP.mpf(x) * MP.mpf(y) for x, y in zip(dl, du, strict=True)]
    floor = resolution(dl, d, du) / 2**40
    z = [MP.mpc(x) + (abs(MP.mpc(x)) / 2**70 + floor) * MP.expj(j + 1) for j, x in enumerate(start)]
    changes, moving = [MP.inf] * len(z), set(range(len(z)))
    for _ in range(1000):
        for i in sorted(moving):
            value, slope, change = _determinant(z[i], d, products)
            others = [z[i] - x for j, x in enumerate(z) if j != i]
            step = value / (slope - value * sum(1 / x for x in others))
            z[i], changes[i] = z[i] - step, change / abs(slope)
            gap = min(map(abs, others), default=MP.inf)
            tolerance = max(min(abs(z[i]) / 2**40, gap / 2**12), abs(z[i]) / 2**100, floor)
            if max(abs(step), abs(value / slope)) <= tolerance:
                moving.remove(i)
        if not moving:
            return z, changes
    raise AssertionError("the reference did not converge")


def resolution(dl, d, du):
    """The absolute error that is allowed: 2^-890 of the balanced norm, or an underflow."""
    couplings = [MP.sqrt(abs(MP.mpf(x) * MP.mpf(y))) for x, y in zip(dl, du, strict=True)]
    return MP.mpf(max([*map(abs, d), *couplings])) / 2**890 + MP.mpf(2) ** -1074


def eigenvalue_error(dl, d, du, w):
    """The worst error under the best matching, over what rounding the entries and w can cause."""
    exact, changes = exact_eigenvalues(dl, d, du, w)
    floor = resolution(dl, d, du)
    allowed = [EPS * (abs(z) + change) + floor for z, change in zip(exact, changes, strict=True)]
    errors = np.array(
        [
            [float(min(abs(MP.mpc(x) - z) / a, 1e300)) for z, a in zip(exact, allowed, strict=True)]
            for x in w
        ]
    )
    return errors[linear_sum_assignment(np.log1p(errors) ** 2)].max()


def has_right_signs(dl, d, du, w):
    """Whether, by Sturm counts, each tiny eigenvalue of a matrix with positive products is within
    1e-29 of the norm and an eps of itself, and is zero or has the right sign."""
    products = [MP.mpf(x) * MP.mpf(y) for x, y in zip(dl, du, strict=True)]
    norm = abs(w).max()

    def count_below(shift):
        pivot, count = 1, 0
        for entry, product in zip(d, [0, *products], strict=True):
            pivot = MP.mpf(entry) - shift - product / pivot
            count += pivot < 0
        return count

    for j in np.flatnonzero(abs(w) < 1e-14 * norm):
        value = MP.mpf(w[j].real)
        radius = 1e-29 * norm + EPS * abs(value)
        low, high = value - radius, value + radius
        least = MP.mpf(2) ** -300  # the reference's own zero is not exact
        low, high = max(low, least) if value > 0 else low, min(high, -least) if value < 0 else high
        if w[j].imag or not count_below(low) <= j < count_below(high):
            return False
    return True


def residual(dl, d, du, w, vectors):
    """The largest norm of A x - w x, in eps times the largest entry."""
    exponent = -np.frexp(max(abs(x).max(initial=0) for x in (dl, d, du)))[1]
    dl, d, du, re, im = (np.ldexp(x, exponent) for x in (dl, d, du, w.real, w.imag))
    rows = (d[:, None] - (re + 1j * im)) * vectors
    rows[1:] += dl[:, None] * vectors[:-1]
    rows[:-1] += du[:, None] * vectors[1:]
    return np.linalg.norm(rows, axis=0).max() / EPS


def encloses_singular_values(d, e, s, relative, absolute=0.0):
    """Whether Sturm counts put each singular value within the tolerances of its entry of s."""
    squares = [MP.mpf(x) ** 2 for x in np.column_stack([d, np.append(e, 0)]).ravel()[:-1]]

    def count_above(shift):
        pivot, count = shift, 0
        for square in squares:
            pivot = (shift - square / pivot) or shift / 2**1000
            count += pivot < 0
        return count

    for j, value in enumerate(s):
        radius = MP.mpf(value) * relative + absolute + MP.mpf(2) ** -1074
        below = value - radius
        if count_above(value + radius) > j or (below > 0 and count_above(below) <= j):
            return False
    return len(s) == len(d)
