"""The 3×3 solver against NumPy."""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from timing import heading, race, row

import eigkit
from eigkit.gallery import random_tensors

Floats = NDArray[np.float64]

EPS = np.finfo(float).eps


def symmetric(a: Floats) -> Floats:
    return np.tril(a) + np.tril(a, -1).swapaxes(1, 2)


def families(n: int) -> dict[str, Floats]:
    """The paper's three distributions, then matrices that are hard for closed forms."""
    rng = np.random.default_rng(0)
    rotations = np.linalg.qr(rng.normal(size=(n, 3, 3)))[0]
    near_one = 1 + 10 ** rng.uniform(-17, -1, (n, 3))

    def with_spectrum(w: Floats) -> Floats:
        return symmetric(np.einsum("nik,nk,njk->nij", rotations, w, rotations))

    def spread_over(decades: int) -> Floats:
        return symmetric(random_tensors(n, rng=rng) * 10 ** rng.uniform(-decades, 0, (n, 3, 3)))

    return {
        "uniform": random_tensors(n, distribution="uniform", rng=rng),
        "normal": random_tensors(n, distribution="normal", rng=rng),
        "chi-square": random_tensors(n, distribution="chisquare", rng=rng),
        "nearly double": with_spectrum(near_one * [-0.5, 1, 1]),
        "nearly triple": with_spectrum(near_one),
        "rank one": with_spectrum(near_one * [0, 0, 1]),
        "entries over 12 decades": spread_over(12),
        "entries over 300 decades": spread_over(300),
    }


def errors(a: Floats, w: Floats, v: Floats) -> tuple[Floats, Floats]:
    """‖VᵀV − I‖ and ‖AV − VΛ‖ / ‖A‖ in eps and the Frobenius norm, in extended precision."""
    exponent = np.frexp(abs(a).max(axis=(1, 2)))[1]
    a, w = np.ldexp(a, -exponent[:, None, None]), np.ldexp(w, -exponent[:, None])
    a, w, v = (x.astype(np.longdouble) for x in (a, w, v))
    norm = partial(np.linalg.norm, axis=(1, 2))
    return norm(v.swapaxes(1, 2) @ v - np.eye(3)) / EPS, norm(a @ v - v * w[:, None]) / norm(
        a
    ) / EPS


def mean_and_worst(figures: Floats) -> str:
    return f"{figures.mean():.2f} / {figures.max():.1f}"


def speed() -> None:
    a = random_tensors(10**6)
    single, components = (
        a.astype(np.float32),
        [a[:, i, j].copy() for i, j in zip(*np.triu_indices(3), strict=True)],
    )
    hard = families(10**5)
    double_roots, graded = hard["nearly double"], hard["entries over 12 decades"]
    heading("Symmetric 3×3 matrices")
    for problem, ours, peer, matrices in [
        ("10⁶ matrices, with vectors", eigkit.eigh3, np.linalg.eigh, a),
        ("10⁶ matrices, values only", eigkit.eigvalsh3, np.linalg.eigvalsh, a),
        ("10⁶ in float32, with vectors", eigkit.eigh3, np.linalg.eigh, single),
        (
            "10⁶ as six arrays, with vectors",
            lambda _: eigkit.eigh3_components(*components),
            np.linalg.eigh,
            a,
        ),
        ("10⁵ with nearly double eigenvalues", eigkit.eigh3, np.linalg.eigh, double_roots),
        ("10⁵ graded matrices", eigkit.eigh3, np.linalg.eigh, graded),
        ("1000 matrices, with vectors", eigkit.eigh3, np.linalg.eigh, a[:1000]),
        ("one matrix, with vectors", eigkit.eigh3, np.linalg.eigh, a[0]),
    ]:
        race(problem, partial(ours, matrices), {"NumPy": partial(peer, matrices)})


def accuracy() -> None:
    columns = "orthogonality", "NumPy's", "residual", "NumPy's"
    heading("Errors", "matrices", *columns)
    for name, a in families(10**5).items():
        both = zip(errors(a, *eigkit.eigh3(a)), errors(a, *np.linalg.eigh(a)), strict=True)
        row(name, *(mean_and_worst(figures) for pair in both for figures in pair))


def main() -> None:
    speed()
    accuracy()
