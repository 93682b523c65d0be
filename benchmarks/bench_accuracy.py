"""Errors of the symmetric tridiagonal solver beside SciPy's default, in eps."""

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from timing import heading, row

import eigkit
from eigkit import gallery

Floats = NDArray[np.float64]

EPS = np.finfo(float).eps
FAMILIES = ["legendre", "laguerre", "goe", "random_tridiagonal", "glued_wilkinson", "graded"]


def backward_errors(d: Floats, e: Floats, w: Floats, v: Floats) -> tuple[float, float]:
    r = (d[:, None].astype(np.longdouble) - w) * v
    r[:-1] += e[:, None].astype(np.longdouble) * v[1:]
    r[1:] += e[:, None].astype(np.longdouble) * v[:-1]
    norm = (abs(d) + np.r_[abs(e), 0] + np.r_[0, abs(e)]).max()
    return np.linalg.norm(r, axis=0).max() / norm / EPS, abs(v.T @ v - np.eye(len(w))).max() / EPS


def main() -> None:
    heading("Backward errors", "matrix", "‖Tv − λv‖ / ‖T‖", "VᵀV − I")
    for name in FAMILIES:
        d, e = getattr(gallery, name)(2000)
        answers = [eigkit.eigh_tridiagonal(d, e, lapack_driver=x) for x in ("auto", "stevd")]
        answers.append(scipy.linalg.eigh_tridiagonal(d, e))
        errors = np.array([backward_errors(d, e, *answer) for answer in answers], float)
        row(name, *(" / ".join(f"{x:.1f}" for x in column) for column in errors.T))

    n = 10**6
    angle = 2 * np.arctan(np.longdouble(1)) / (n + 1)
    exact = 4 * np.sin(np.arange(1, 6) * angle) ** 2
    heading("The lowest modes", "solver", "eps")
    for label, module in {"eigkit": eigkit, "SciPy": scipy.linalg}.items():
        w = module.eigvalsh_tridiagonal(*gallery.laplacian(n), "i", (0, 4))
        row(label, f"{float(abs(w / exact - 1).max() / EPS):.2g}")
