"""Band matrices in SciPy's two forms, and the check of a backward stable solution."""

import numpy as np
from reference import EPS, obeys_sign_rule, orthogonality


def hermitian(a):
    """The matrix that the lower triangle of `a` stands for."""
    below = np.tril(a, -1)
    return below + below.conj().swapaxes(-1, -2) + np.eye(a.shape[-1]) * np.tril(a).real


def random_band(rng, n, width, kind=float):
    a = rng.standard_normal((n, n))
    if kind is complex:
        a = a + 1j * rng.standard_normal((n, n))
    return hermitian(np.triu(a, -width))


def band_of(a, width, lower=True):
    n = len(a)
    band = np.zeros((width + 1, n), a.dtype)
    for k in range(min(width + 1, n)):
        if lower:
            band[k, : n - k] = a.diagonal(-k)
        else:
            band[width - k, k:] = a.diagonal(k)
    return band


def assert_solves(a, w, v, first=0):
    """Pairs from number `first` on, to the manual's bounds, with NumPy's values for their ranks."""
    n, scale = len(a), abs(a).max() or 1.0
    a, w = a / scale, w / scale
    spectrum = np.linalg.eigvalsh(a)
    bound = (12 + 2 * np.sqrt(n)) * EPS * abs(spectrum).max()
    assert (np.diff(w) >= 0).all()
    assert abs(w - spectrum[first : first + len(w)]).max(initial=0) <= 2 * bound
    if v is not None:
        assert np.linalg.norm(a @ v - v * w, axis=0).max(initial=0) <= bound
        assert orthogonality(v) <= 32 + 2 * np.sqrt(n) and obeys_sign_rule(v)
