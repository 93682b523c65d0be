"""Error measures, and answers in decimal arithmetic by methods that share nothing with eigkit's."""

from decimal import Decimal, getcontext, localcontext
from itertools import pairwise

import numpy as np

EPS = 2.0**-52


def big(values):
    return [Decimal(float(x)) for x in values]


def squared_moduli(z):
    return [x * x + y * y for x, y in zip(big(np.real(z)), big(np.imag(z)), strict=True)]


def dense(d, e):
    return np.diag(d) + np.diag(e, 1) + np.diag(np.conj(e), -1)


def row_norm(d, e):
    return (abs(d) + np.r_[abs(e), 0] + np.r_[0, abs(e)]).max() or 1.0


def residual(d, e, w, v):
    """The largest |T v - w v| in eps |T|."""
    norm = row_norm(d, e)
    d, e, w = d / norm, (e / norm)[:, None], w / norm
    r = (d[:, None] - w) * v
    r[:-1] += e * v[1:]
    r[1:] += e.conj() * v[:-1]
    return np.linalg.norm(r, axis=0).max(initial=0) / EPS


def dense_residual(a, w, v):
    scale = abs(a).max() or 1.0
    norm = np.linalg.norm(a / scale, 2) or 1.0
    return np.linalg.norm(a / scale @ v - v * (w / scale), axis=0).max(initial=0) / norm / EPS


def orthogonality(v):
    return abs(v.conj().T @ v - np.eye(v.shape[1])).max(initial=0) / EPS


def relative_error(computed, exact, floor=1e-280):
    """The largest error in eps, relative to the exact value or the floor."""
    assert np.shape(computed) == np.shape(exact)
    return (abs(computed - exact) / np.maximum(abs(exact), floor)).max(initial=0) / EPS


def peer_tolerance(x):
    """How far another backward-stable solver's result x may be off, for a small, tame matrix."""
    eps = np.finfo(x.dtype).eps if x.dtype.kind in "fc" else 0
    return 64 * eps * max(float(abs(x).max(initial=0)), 1)


def aligned(v, exact):
    """v with the sign or phase of each column turned to that of `exact`."""
    overlap = (v.conj() * exact).sum(axis=0)
    return v * (overlap / abs(overlap))


def obeys_sign_rule(v):
    leading = v[(abs(v) > 1e-6).argmax(axis=0), np.arange(v.shape[1])]
    return (leading.real > 0).all() and not leading.imag.any()


def encloses(d, e, w, first=0, relative=EPS, absolute=0.0):
    """Whether Sturm counts put eigenvalue first + i within the given distance of w[i]."""
    with localcontext(prec=90):
        diagonal, squares, tiny = big(d), [0, *squared_moduli(e)], Decimal("1e-2000")

        def below(shift):
            pivot, count = Decimal(1), 0
            for entry, square in zip(diagonal, squares, strict=True):
                pivot = (entry - shift - square / pivot) or -tiny
                count += pivot < 0
            return count

        radii = [abs(x) * Decimal(relative) + Decimal(absolute) + tiny for x in big(w)]
        pairs = enumerate(zip(big(w), radii, strict=True), first)
        return all(below(x - radius) <= i < below(x + radius) for i, (x, radius) in pairs)


def _unit(x):
    length = sum(c * c for c in x).sqrt()
    return [float(c / length) for c in x]


def tridiagonal_pairs(d, e, estimates, digits=400):
    """Newton's method on the three-term recurrence, whose growth the digits must cover.

    For a complex e the vectors are those of the real matrix with its moduli.
    """
    with localcontext(prec=digits):
        diagonal = big(d)
        beside = [x.sqrt() for x in squared_moduli(e)] if np.iscomplexobj(e) else big(e)
        rows = list(zip(diagonal, [0, *beside], [*beside, 1], strict=True))
        values, vectors = [], []
        for shift in big(estimates):
            for _ in range(7):
                x, slope = [Decimal(0), Decimal(1)], [Decimal(0), Decimal(0)]
                for entry, behind, ahead in rows:
                    slope.append(((shift - entry) * slope[-1] + x[-1] - behind * slope[-2]) / ahead)
                    x.append(((shift - entry) * x[-1] - behind * x[-2]) / ahead)
                shift -= x[-1] / slope[-1]
            values.append(float(shift))
            vectors.append(_unit(x[1:-1]))
    return np.array(values), np.array(vectors).T


def _secular_root(poles, weights, constant, linear, origin, side, reach):
    """Bisection on the exponent of the offset, then Newton's method."""

    def value(x):
        return constant + linear * x + sum(w / (p - x) for p, w in zip(poles, weights, strict=True))

    low, high = reach.scaleb(40 - getcontext().prec), reach
    for _ in range(22):
        middle = (low * high).sqrt()
        low, high = (low, middle) if side * value(origin + side * middle) > 0 else (middle, high)
    x = origin + side * high
    for _ in range(7):
        x -= value(x) / sum((w / (p - x) ** 2 for p, w in zip(poles, weights, strict=True)), linear)
    return x, value


def secular_pairs(d, z, corner, arrowhead=False, digits=520):
    """The eigenpairs of a rank-one update or an arrowhead with distinct d and nonzero z."""
    if corner < 0 and not arrowhead:
        w, v = secular_pairs(-d, z, -corner, digits=digits)
        return -w[::-1], v[:, ::-1]
    with localcontext(prec=digits):
        poles, weights = big(d), squared_moduli(z)
        constant, linear = (-Decimal(corner), 1) if arrowhead else (1 / Decimal(corner), 0)
        reach = 2 * sum(weights) / constant if not arrowhead else 0
        reach = reach or 2 * (sum(weights).sqrt() + abs(constant) + max(map(abs, poles)))
        ordered, equation = sorted(poles), (poles, weights, constant, linear)
        top, value = _secular_root(*equation, ordered[-1], 1, reach)
        roots = [_secular_root(*equation, ordered[0], -1, reach)[0]] if arrowhead else []
        for left, right in pairwise(ordered):
            start = (left, 1) if value((left + right) / 2) > 0 else (right, -1)
            roots.append(_secular_root(*equation, *start, (right - left) / 2)[0])
        roots.append(top)
        moduli = [w.sqrt() for w in weights]
        last = [Decimal(-1)] * arrowhead
        v = [_unit([m / (p - x) for m, p in zip(moduli, poles, strict=True)] + last) for x in roots]
    phases = np.r_[z / abs(z), [1] * arrowhead]
    return np.array([float(x) for x in roots]), phases[:, None] * np.array(v).T
