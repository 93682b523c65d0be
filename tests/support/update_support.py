"""Random decompositions, streams of data, and the checks that every update must pass."""

import numpy as np
from reference import EPS, obeys_sign_rule

from eigkit import eigh_update, svd_update


def draw(rng, shape, is_complex=False):
    return rng.normal(size=shape) + (1j * rng.normal(size=shape) if is_complex else 0)


def random_basis(rng, n, k, is_complex=False):
    return np.linalg.qr(draw(rng, (n, k), is_complex))[0]


def norm(matrix):
    return np.linalg.norm(matrix, 2) if matrix.size else 0.0


def orthogonality(v):
    """max |V^H V - I| in eps, free of the errors that a sum of many equal terms would have."""
    high = (v * 2.0**22).round() / 2.0**22
    low = v - high
    exact = high.conj().T @ high - np.eye(v.shape[1])
    return abs(exact + high.conj().T @ low + low.conj().T @ v).max(initial=0) / EPS


def distance(terms, result):
    """|sum of terms - result| in eps of the largest term."""
    return norm(sum(terms) - result) / (max(map(norm, terms)) or 1) / EPS


def eigh_errors(w, v, u, rho):
    """The number of columns of an update, its backward error and its orthogonality."""
    before = [np.copy(x) for x in (w, v, u)]
    new_w, new_v = eigh_update(w, v, u, rho)
    np.testing.assert_equal([w, v, u], before)
    assert new_v.flags.f_contiguous and obeys_sign_rule(new_v) and (np.diff(new_w) >= 0).all()
    terms = v * w @ v.conj().T, np.outer(rho * u, u.conj())
    return len(new_w), distance(terms, new_v * new_w @ new_v.conj().T), orthogonality(new_v)


def svd_errors(u, s, vh, a, b):
    """The same for an SVD."""
    before = [np.copy(x) for x in (u, s, vh, a, b)]
    new_u, new_s, new_vh = svd_update(u, s, vh, a, b)
    np.testing.assert_equal([u, s, vh, a, b], before)
    assert obeys_sign_rule(new_u) and (np.diff(new_s) <= 0).all() and (new_s >= 0).all()
    error = distance((u * s @ vh, np.outer(a, b.conj())), new_u * new_s @ new_vh)
    return len(new_s), error, max(orthogonality(new_u), orthogonality(new_vh.T))


def samples_of_rank(rng, kind, steps, n, rank, is_complex=False):
    """Rows that lie in one subspace, but for the rounding of each."""
    factors = draw(rng, (steps, rank), is_complex)
    if kind == "integers":
        return factors.round() @ (3 * draw(rng, (rank, n), is_complex)).round()
    if kind == "graded":
        factors *= np.logspace(0, -rng.integers(2, 7), rank)
    if kind == "bursts":
        factors *= 10 ** rng.uniform(-3, 3, (steps, 1))
    if kind == "smooth":  # so that the first samples are nearly dependent
        factors = np.sin(np.outer(np.arange(steps), rng.uniform(0.01, 0.1, rank)) + factors[0].real)
    return factors @ random_basis(rng, n, rank, is_complex).T


SAMPLES = ["normal", "integers", "graded", "bursts", "smooth"]
MEMORIES = ["everything", "fading", "window"]


def eigh_stream(samples, memory, window=30):
    """The last w and v of a running scatter matrix."""
    w, v = np.empty(0, samples.real.dtype), np.empty((samples.shape[1], 0), samples.dtype)
    for step, x in enumerate(samples):
        w, v = eigh_update(w * 0.97 if memory == "fading" else w, v, x)
        if memory == "window" and step >= window:
            w, v = eigh_update(w, v, samples[step - window], -1.0)
    return w, v


def svd_stream(lefts, rights, memory, window=30):
    """The last u, s and vh of a running cross product."""
    u, vh = np.empty((lefts.shape[1], 0), lefts.dtype), np.empty((0, rights.shape[1]), rights.dtype)
    s = np.empty(0, lefts.real.dtype)
    for step, (a, b) in enumerate(zip(lefts, rights, strict=True)):
        u, s, vh = svd_update(u, s * 0.97 if memory == "fading" else s, vh, a, b)
        if memory == "window" and step >= window:
            u, s, vh = svd_update(u, s, vh, -lefts[step - window], rights[step - window])
    return u, s, vh


def remembered(lefts, rights, memory, window=30):
    """The matrix that such a stream ends with."""
    age = np.arange(len(lefts))[::-1]
    weights = {"everything": age >= 0, "fading": 0.97**age, "window": age < window}[memory]
    return lefts.T * weights @ rights.conj()
