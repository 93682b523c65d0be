"""Calls of SciPy and scikit-learn, unedited, with and without `eigkit.patch(dense=True)`."""

from collections.abc import Callable, Iterator

import numpy as np
import scipy.linalg
import scipy.sparse.linalg
from sklearn.covariance import LedoitWolf
from sklearn.decomposition import KernelPCA
from timing import format_time, heading, row, seconds

import eigkit


def programs() -> Iterator[tuple[str, Callable[[], np.ndarray]]]:
    """Each call gives an array that does not depend on the signs of eigenvectors."""
    rng = np.random.default_rng(0)
    points, samples = rng.standard_normal((1500, 20)), rng.standard_normal((1000, 500))
    covariance = np.cov(samples.T)
    n, start = 2000, rng.standard_normal((2000, 40))
    couplings = np.full(n - 1, 0.3)
    diagonals = [couplings, np.arange(1.0, n + 1), couplings]
    levels = scipy.sparse.diags_array(diagonals, offsets=[-1, 0, 1])
    inverse_diagonal = scipy.sparse.diags_array(1 / levels.diagonal())

    def kernel_pca(components: int | None) -> np.ndarray:
        return np.asarray(KernelPCA(components, kernel="rbf").fit(points).eigenvalues_)

    def lobpcg() -> np.ndarray:
        options = {"M": inverse_diagonal, "largest": False, "tol": 1e-6, "maxiter": 200}
        return np.asarray(scipy.sparse.linalg.lobpcg(levels, start.copy(), **options)[0])

    yield "`KernelPCA` of 1500 points, all components", lambda: kernel_pca(None)
    yield "`KernelPCA` of 1500 points, 50 components", lambda: kernel_pca(50)
    yield "`LedoitWolf`, 1000 samples of 500 features", lambda: LedoitWolf().fit(samples).precision_
    yield "`pinvh`, n = 500", lambda: scipy.linalg.pinvh(covariance)
    yield "`lobpcg`, 40 pairs of a sparse matrix, n = 2000", lobpcg


def main() -> None:
    heading("Unedited programs", "call", "without", "with", "ratio", "difference")
    for name, call in programs():
        theirs, without = call(), seconds(call)
        with eigkit.patch(dense=True):
            ours, patched = call(), seconds(call)
        difference = np.abs(ours - theirs).max() / np.abs(theirs).max()
        times = map(format_time, (without, patched))
        row(name, *times, f"{without / patched:.1f}×", f"{difference:.0e}")
