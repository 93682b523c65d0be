"""Each public solver, as a call that is made ready from the two diagonals of a tridiagonal."""

from functools import partial

import numpy as np

import eigkit
from eigkit import lapack


def ready(solver, arguments=lambda d, e: (d, e), **options):
    return lambda d, e: partial(solver, *arguments(d, e), **options)


def padded(d, e):
    return d, np.r_[e, e[0]]


def bands(d, e):
    return [np.array([*padded(d, e), np.full(len(d), e[0] / 2)]), True]


def full(d, e):
    return [np.diag(d) + np.outer(*[padded(d, e)[1]] * 2)]


def threes(d, e):
    return [np.resize(np.r_[d, e], (len(d), 3, 3))]


def eigenpairs(d, e):
    return np.sort(d), np.eye(len(d)), padded(d, e)[1]


def triplets(d, e):
    return np.eye(len(d)), np.sort(abs(d))[::-1], np.eye(len(d)), *padded(d, e)


SOLVERS = {
    "pairs": ready(eigkit.eigh_tridiagonal),
    "merged pairs": ready(eigkit.eigh_tridiagonal, lapack_driver="stevd"),
    "values": ready(eigkit.eigvalsh_tridiagonal),
    "single": ready(eigkit.eigh_tridiagonal, lambda d, e: (d.astype("f4"), e.astype("f4"))),
    "indices": lambda d, e: partial(eigkit.eigh_tridiagonal, d, e, False, "i", (1, len(d) - 1)),
    "interval": ready(eigkit.eigh_tridiagonal, select="v", select_range=(0, 9)),
    "quadrature": ready(eigkit.gauss_quadrature),
    "singular values": ready(eigkit.svdvals_bidiagonal),
    "svd": ready(eigkit.svd_bidiagonal),
    "periodic": ready(eigkit.eigh_periodic, padded),
    "rank one": ready(eigkit.eigh_rank_one, padded),
    "arrowhead": ready(eigkit.eigh_arrowhead, lambda d, e: (d[1:], e, d[0])),
    "nonsymmetric values": ready(eigkit.eigvals_tridiagonal, lambda d, e: (-e, d, e)),
    "nonsymmetric pairs": ready(eigkit.eig_tridiagonal, lambda d, e: (-e, d, e)),
    "band values": ready(eigkit.eigvals_banded, bands),
    "band pairs": ready(eigkit.eig_banded, bands),
    "full values": ready(eigkit.eigvalsh, full),
    "full pairs": ready(eigkit.eigh, full),
    "three values": ready(eigkit.eigvalsh3, threes),
    "three pairs": ready(eigkit.eigh3, threes),
    "three components": ready(eigkit.eigh3_components, lambda d, e: padded(d, e) * 3),
    "update": ready(eigkit.eigh_update, eigenpairs),
    "svd update": ready(eigkit.svd_update, triplets),
    "dstedc": ready(lapack.dstedc),
    "dlasq1": ready(lapack.dlasq1),
    "dlaed9": ready(lapack.dlaed9, padded),
}
