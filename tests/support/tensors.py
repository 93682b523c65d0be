"""Hard symmetric 3×3 matrices, and the check of their solutions."""

import accurate
import numpy as np
from numpy.testing import assert_array_equal

from eigkit import eigh3, eigvalsh3

EPS = np.finfo(float).eps
SHAPE = (5000, 3, 3)
COUNT = SHAPE[0]
ORTHOGONALITY, RESIDUAL, EIGENVALUE = 5, 4, 3  # in eps


def symmetric(a):
    return np.tril(a) + np.tril(a, -1).swapaxes(-1, -2)


def decades(rng, low, high, shape=SHAPE):
    return 10 ** rng.uniform(low, high, shape)


def signs(rng, shape=SHAPE):
    return rng.choice([-1.0, 1.0], shape)


def near_spectrum(rng, spectrum, tilt=1e3):
    """Eigenvalues within 1e-17 to 0.1 of `spectrum`, relatively, along axes turned by `tilt`."""
    q = np.linalg.qr(np.eye(3) + tilt * rng.normal(size=SHAPE))[0]
    w = signs(rng, (COUNT, 1)) * spectrum * (1 + decades(rng, -17, -1, (COUNT, 3)))
    return (q * w[:, None]) @ q.swapaxes(1, 2)


def graded(rng):
    d = decades(rng, -12, 0, (COUNT, 3))
    return rng.normal(size=SHAPE) * d[:, :, None] * d[:, None]


def avoided_crossings(rng):
    """A weakly coupled entry that nearly equals an eigenvalue of the rest: the slowest zeros."""
    gap, border = decades(rng, -10, 0, (2, COUNT))
    a = np.zeros(SHAPE)
    a[:, 1, 1], a[:, 2, 1], a[:, 2, 0] = -gap, border, decades(rng, -26, 0, COUNT)
    a[:, 2, 2] = -(border**2) / gap * (1 + signs(rng, COUNT) * decades(rng, -17, 0, COUNT))
    return a * signs(rng, (COUNT, 1, 1))


def perturbed_integers(rng, low, high):
    return rng.integers(-1, 2, SHAPE) + rng.normal(size=SHAPE) * decades(rng, low, high)


FAMILIES = {
    "normal": lambda rng: rng.normal(size=SHAPE),
    "nearly double": lambda rng: near_spectrum(rng, [1, 1, -0.3]),
    "nearly double and diagonal": lambda rng: near_spectrum(rng, [1, 2, 1], decades(rng, -20, 0)),
    "nearly triple": lambda rng: near_spectrum(rng, [1, 1, 1]),
    "rank one": lambda rng: near_spectrum(rng, [0, 0, 1]),
    "rank two": lambda rng: near_spectrum(rng, [-1, 0, 1]),
    "graded": graded,
    "avoided crossings": avoided_crossings,
    "12 decades": lambda rng: rng.normal(size=SHAPE) * decades(rng, -12, 0),
    "60 decades": lambda rng: rng.normal(size=SHAPE) * decades(rng, -60, 0),
    "every decade": lambda rng: signs(rng) * decades(rng, -323, 307),
    "any scale": lambda rng: rng.normal(size=SHAPE) * decades(rng, -300, 306, (COUNT, 1, 1)),
    "powers of two": lambda rng: rng.integers(-1, 2, SHAPE) * 2.0 ** rng.integers(-90, 1, SHAPE),
    "perturbed integers": lambda rng: perturbed_integers(rng, -30, 0),
    "on the edge of deflation": lambda rng: perturbed_integers(rng, -25, -23),
    "on the edge of underflow": lambda rng: perturbed_integers(rng, -165, -145),
}


def errors(a, w, v):
    """The paper's two measures in eps, the residual relative to ‖A‖."""
    exponent = np.frexp(abs(a).max(axis=(1, 2)))[1][:, None]
    a, w = np.ldexp(a, -exponent[:, None]), np.ldexp(w, -exponent)
    gram, rest = accurate.matmul(v.swapaxes(1, 2), v)
    defect = accurate.residual(accurate.matmul(a, v), (v, 0 * v), w[:, None])
    size, drift, residual = (
        np.linalg.norm(x, axis=(1, 2)) for x in (a, (gram - np.eye(3)) + rest, defect)
    )
    return drift / EPS, residual / np.maximum(size, 0.5) / EPS


def assert_solves(a):
    w, v = eigh3(a)
    orthogonality, residual = errors(a, w, v)
    assert orthogonality.max() <= ORTHOGONALITY
    assert residual.max() <= RESIDUAL
    assert (w[:, :-1] <= w[:, 1:]).all()
    assert_array_equal(eigvalsh3(a), w)
    leading = np.take_along_axis(v, np.argmax(abs(v) > 1e-6, axis=1, keepdims=True), axis=1)
    assert (leading > 0).all()
