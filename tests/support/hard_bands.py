"""Hard Hermitian bands and pencils, held as full matrices, and their errors in high precision."""

from decimal import Decimal, localcontext

import accurate
import numpy as np
from bands import band_of, hermitian, random_band
from reference import EPS, big

from eigkit._band_selection import select_from_band
from eigkit._selection import Selection


def _cut(a, width):
    return hermitian(np.triu(a, -width))


def _scaled(a, decades):
    return _cut(a * 10.0 ** decades[:, None] * 10.0**decades, len(a))


def normal(rng, n, width):
    return random_band(rng, n, width)


def integers(rng, n, width):
    return _cut(rng.integers(-1, 2, (n, n)).astype(float), width)


def hollow(rng, n, width):
    return (integers if rng.random() < 0.5 else normal)(rng, n, width) * (1 - np.eye(n))


def toeplitz(rng, n, width):
    distance = abs(np.subtract.outer(np.arange(n), np.arange(n)))
    return _cut(rng.integers(-2, 3, n).astype(float)[distance], width)


def diagonal(rng, n, width):
    return np.diag(rng.integers(-1, 2, n) * float(rng.integers(3)))


def copies(rng, n, width):
    block = (integers if rng.random() < 0.5 else normal)(rng, width + 1, width)
    return np.kron(np.eye(n), block)[:n, :n]


def interleaved(rng, n, width):
    return np.kron(toeplitz(rng, n, 1), np.eye(width))[:n, :n]


def glued(rng, n, width):
    return copies(rng, n, width) + 10.0 ** rng.uniform(-35, -5) * normal(rng, n, width)


def wilkinson(rng, n, width):
    half = rng.integers(1, 11)
    e = np.where(np.arange(1, n) % (2 * half + 1), 1, 10.0 ** rng.uniform(-18, -6))
    return hermitian(np.diag(abs(np.arange(n) % (2 * half + 1) - half)) + np.diag(e, -1))


def near_identity(rng, n, width):
    return np.eye(n) + 10.0 ** rng.uniform(-17, -13) * normal(rng, n, width)


def graded(rng, n, width):
    return _scaled(normal(rng, n, width), np.linspace(-1, 1, n) * rng.uniform(-60, 60))


def scattered(rng, n, width):
    return _scaled(definite(rng, n, width), rng.uniform(-1, 1, n) * rng.uniform(0, 60))


def laplacian(rng, n, width):
    weights = abs(integers(rng, n, width)) * (1 - np.eye(n))
    return np.diag(weights.sum(axis=0)) - weights


def penalized(rng, n, width):
    a = (laplacian if rng.random() < 0.5 else normal)(rng, n, width)
    rows = rng.integers(n, size=rng.integers(1, 5))
    a[rows, rows] = 10.0 ** rng.uniform(20, 300)
    return a


def extreme(rng, n, width):
    return np.ldexp(integers(rng, n, width), rng.choice([-1070, -1030, -600, 600, 1010]))


FAMILIES = [normal, integers, hollow, toeplitz, diagonal, copies, interleaved, glued, wilkinson]
FAMILIES += [near_identity, graded, scattered, laplacian, penalized, extreme]


def definite(rng, n, width):
    a = normal(rng, n, width) * (1 - np.eye(n))
    return a + np.diag(1 + 1.5 * abs(a).sum(axis=0))


def lumped(rng, n, width):
    return np.diag(2.0 ** rng.integers(-1, 2, n))


def graded_mass(rng, n, width):
    return _scaled(definite(rng, n, width), rng.uniform(-1, 1, n) * rng.uniform(0, 20))


def nearly_singular(rng, n, width):
    return laplacian(rng, n, width) + 10.0 ** rng.uniform(-12, -3) * np.eye(n)


MASSES = [definite, lumped, graded_mass, nearly_singular]


def twisted(rng, a):
    """A complex matrix with the same moduli. Half of the time it has the same eigenvalues too."""
    if rng.random() < 0.5:
        return hermitian(np.tril(a, -1) * np.exp(7j * rng.random(a.shape)) + np.diag(a.diagonal()))
    phases = np.array([1, 1j, -1, -1j])[rng.integers(4, size=len(a))]
    return a * phases[:, None] * phases.conj()


def width_of(a):
    rows, columns = np.nonzero(a)
    return int((rows - columns).max(initial=0))


def solve(a, b, selection, vectors=True):
    """The selection is a Selection, or a range of indices. The vectors come as columns."""
    if isinstance(selection, range):
        selection = Selection("index", selection.start, selection.stop)
    bands = [None if x is None else band_of(x, width_of(x)) for x in (a, b)]
    w, v = select_from_band(*bands, selection, vectors)
    return w[0], v[0].T if vectors else None


def _counter(a, b):
    """A function that counts the eigenvalues below a shift, by Sylvester's law of inertia."""
    parts = 2 if np.iscomplexobj(a) or np.iscomplexobj(b) else 1
    if parts == 2:
        a, b = (np.kron(x.real, np.eye(2)) + np.kron(x.imag, [[0, -1], [1, 0]]) for x in (a, b))
    n, width = len(a), max(width_of(a), width_of(b))
    a, b = ([big(x[i, i : i + width + 1]) for i in range(n)] for x in (a, b))

    def count(shift):
        rows = [
            [x - shift * y for x, y in zip(*pair, strict=True)] for pair in zip(a, b, strict=True)
        ]
        for i, row in enumerate(rows):
            for k in range(1, len(row)):
                if row[k]:
                    factor, below = row[k] / row[0], rows[i + k]
                    for m in range(k, len(row)):
                        below[m - k] -= factor * row[m]
        return sum(row[0] < 0 for row in rows) // parts

    return count


def _sizes_of_rows(a, b, w, v):
    """For each pair, the size of the rows where the vector lives, or of the least row if that is
    more. These are decimals, since they can pass the range of a double."""
    a, b = (
        {(i, j): Decimal(float(abs(x[i, j]))) for i, j in np.argwhere(x).tolist()} for x in (a, b)
    )
    rows = [0] * len(v)
    for (i, j), entry in a.items():
        if i == j or (i, i) not in a:
            rows[i] += entry / (b[i, i] * b[j, j]).sqrt()
    least = min(filter(None, rows), default=0)
    for value, x in zip(big(abs(w)), map(big, abs(v).T), strict=True):
        stiffness, mass = (sum(x[i] * y * x[j] for (i, j), y in m.items()) for m in (a, b))
        yield max(stiffness + value * mass, least)


def wrong_values(a, b, w, v, first, units=1, floor=1e-29):
    """The indices whose eigenvalues are not within `units` eps of w, give or take `floor` times the
    size of the rows where the vector lives."""
    b = np.eye(len(a)) if b is None else b
    count, wrong = _counter(a, b), []
    sizes = np.log10(abs(np.r_[a[a != 0], 1])), np.log10(abs(b[b != 0]))
    reach = [
        Decimal(units * EPS) * abs(x) + Decimal(floor) * size
        for x, size in zip(big(w), _sizes_of_rows(a, b, w, v), strict=True)
    ]
    with localcontext(prec=120 + 2 * int(sum(map(np.ptp, sizes)))):
        for k, (x, radius) in enumerate(zip(big(w), reach, strict=True)):
            radius = (radius + Decimal("5e-324")) * Decimal("1.0000001")
            if not count(x - radius) <= first + k < count(x + radius):
                wrong.append(first + k)
    return wrong


def vector_errors(a, b, w, v):
    """The largest residual and the loss of orthogonality in eps, each next to its terms."""
    b = np.eye(len(a)) if b is None else b
    exponent = max(np.frexp(abs(a).max())[1], -1000)
    a, w, least = (x * 2.0**-exponent for x in (a, w, 5e-324))
    av, bv = accurate.sparse_matmul(a, v), accurate.sparse_matmul(b, v)
    norm_of_b = abs(b).sum(axis=0).max()
    unit = EPS * (abs(a).sum(axis=0).max() + abs(w) * norm_of_b) + max(least * norm_of_b, 1e-300)
    residuals = np.linalg.norm(accurate.residual(av, bv, w) / unit, axis=0)
    residuals /= np.linalg.norm(v, axis=0)
    # Rounding the vectors changes their products by about eps times these terms.
    terms = (abs(v).T @ abs(bv.sum(axis=0))).clip(1)
    gram, rest = accurate.matmul(v.conj().T, bv[0])
    loss = abs((gram - np.eye(len(w))) + (rest + v.conj().T @ bv[1]))
    loss /= np.maximum(terms, terms.T) * EPS
    return float(residuals.max(initial=0)), float(loss.max(initial=0))
