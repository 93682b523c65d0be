"""Hard random bidiagonals, and measures of their singular value decompositions."""

import numpy as np
from dqds_support import EPS, MP
from reference import obeys_sign_rule, orthogonality


def _parts(entries):
    return entries[::2].copy(), entries[1::2].copy()


def _signed(rng, x):
    return x * rng.choice([-1.0, 1.0], np.shape(x))


def normal(rng, n):
    return _parts(rng.normal(size=2 * n - 1))


def integers(rng, n):
    """Zeros anywhere, and repeated values."""
    return _parts(rng.integers(-2, 3, 2 * n - 1) * 1.0)


def wild(rng, n):
    decades = rng.choice([3, 10, 30, 100, 300])
    return _parts(_signed(rng, 10 ** rng.uniform(-decades, decades, 2 * n - 1)))


def graded(rng, n):
    """Downwards, upwards, or from or towards the middle."""
    slope = np.linspace(1, -1, 2 * n - 1)
    slope = [slope, -slope, 2 * abs(slope) - 1, 1 - 2 * abs(slope)][rng.integers(4)]
    noise = [1, rng.uniform(0.5, 1, 2 * n - 1), rng.normal(size=2 * n - 1)][rng.integers(3)]
    return _parts(noise * 10 ** (slope * rng.choice([2, 5, 15, 60, 130, 300])))


def nearly_diagonal(rng, n):
    d = [1 + rng.random(n), rng.normal(size=n), np.linspace(2, 1, n), rng.integers(1, 4, n) * 1.0]
    return d[rng.integers(4)], rng.random(n - 1) * 10 ** -rng.uniform(1, 20)


def near_identity(rng, n):
    d, e = 10 ** -rng.uniform(5, 35, 2)
    return 1 + d * rng.random(n), e * [np.ones(n - 1), rng.random(n - 1)][rng.integers(2)]


def glued(rng, n):
    """Copies of one block, so that each of its values becomes a cluster."""
    size = rng.integers(1, 12)
    d, e = [normal, wild, graded][rng.integers(3)](rng, size)
    glue = abs(d).max() * 10 ** -rng.uniform(0, 35)
    return np.resize(d, n), np.resize(np.append(e, glue), n - 1)


def domains(rng, n):
    """Stretches in which d or e dominates. Each pair of walls gives a value far below any entry."""
    length = rng.integers(1, max(n // 2, 2))
    ratio = 2.0 ** -min(rng.choice([20, 200, 300, 400, 700, 1500]) / length, 1000)
    rows = np.arange(2 * n - 1)
    return _parts(np.where((rows + rows // (2 * length)) % 2, 1, ratio))


def mirrored(rng, n):
    """Symmetric about the antidiagonal, which makes close pairs."""
    d, e = [normal, wild, graded][rng.integers(3)](rng, n)
    return tuple(np.where(np.arange(len(x)) < len(x) / 2, x, x[::-1]) for x in (d, e))


def sunken_cluster(rng, n):
    """A slope leads down to a cluster, which may lie where two groups meet."""
    depth = rng.choice([100, 299, 399, 800, 1500])
    exponents = 700 - depth * np.minimum(np.linspace(0, 2, n), 1)
    d = 2.0**exponents
    return d, d[1:] * 10 ** -rng.uniform(3, 25)


def singular(rng, n):
    d, e = [normal, graded, nearly_diagonal, glued][rng.integers(4)](rng, n)
    d[rng.integers(n, size=rng.integers(1, 4))] *= rng.choice([0, 1e-20, 1e-150])
    return d, e


def extreme(rng, n):
    """Near the ends of the range of doubles."""
    d, e = [normal, integers, nearly_diagonal][rng.integers(3)](rng, n)
    scale = 2.0 ** rng.choice([-1070, -1030, -1000, 1000, 1020])
    return d * scale, e * scale


FAMILIES = [
    normal,
    integers,
    wild,
    graded,
    nearly_diagonal,
    near_identity,
    glued,
    domains,
    mirrored,
    sunken_cluster,
    singular,
    extreme,
]


def residual(d, e, u, s, vh):
    """The largest of |B v - s u| and |B' u - s v| for an upper B, in eps times its largest entry.

    What rounding s to a subnormal number can cause is left out.
    """
    exponent = -np.frexp(max(abs(d).max(), abs(e).max(initial=0)))[1]
    d, e, s, least = (np.ldexp(x, exponent) for x in (d[:, None], e[:, None], s, 5e-324))
    right, left = d * vh.T - s * u, d * u - s * vh.T
    right[:-1] += e * vh.T[1:]
    left[1:] += e * u[:-1]
    largest = max(np.linalg.norm(r, axis=0).max(initial=0) for r in (right, left))
    return (largest - least) / EPS


def assert_triplets(d, e, u, s, vh):
    assert (s[:-1] >= s[1:]).all()
    assert not np.signbit(s).any()
    assert residual(d, e, u, s, vh) <= 8
    assert max(orthogonality(u), orthogonality(vh.T)) <= 16
    assert obeys_sign_rule(u)


def exact_vectors(d, e, value):
    """u and v for the simple singular value near `value`, by Rayleigh quotient iteration."""
    entries = [MP.mpf(x) for x in np.column_stack([d, np.append(e, 0)]).ravel()]
    order, shift = len(entries), MP.mpf(value) * (1 + MP.mpf(2) ** -60)

    def pivots(entries):
        result = [-shift]
        for entry in entries:
            result.append((-shift - entry**2 / result[-1]) or shift / 2**390)
        return result

    for _ in range(3):
        top, bottom = pivots(entries[:-1]), pivots(entries[-2::-1])[::-1]
        twist = min(range(order), key=lambda i: abs(top[i] + bottom[i] + shift))
        x = [MP.mpf(1)] * order
        for i in range(twist - 1, -1, -1):
            x[i] = -entries[i] * x[i + 1] / top[i]
        for i in range(twist + 1, order):
            x[i] = -entries[i - 1] * x[i - 1] / bottom[i]
        square = MP.fdot(x, x)
        shift += (top[twist] + bottom[twist] + shift) / square * (1 - MP.mpf(2) ** -60)
    x = np.array([float(entry * MP.sqrt(2 / square)) for entry in x])
    return x[1::2], x[::2]


def vector_error(d, e, u, s, vh, j):
    """The distance of triplet j's vectors from the exact ones, in eps."""
    exact_u, exact_v = exact_vectors(d, e, s[j])
    sign = np.sign(exact_u @ u[:, j])
    return max(map(np.linalg.norm, (u[:, j] - sign * exact_u, vh[j] - sign * exact_v))) / EPS


def separated(s, gap=1e-12):
    """The indices of the normal values whose relative gaps exceed `gap`."""
    apart = s[1:] < s[:-1] * (1 - gap)
    return np.flatnonzero(np.r_[True, apart] & np.r_[apart, True] & (s > 1e-300) & (s < np.inf))
