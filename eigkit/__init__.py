"""Structured eigenproblems, faster and more accurately than LAPACK."""

from . import distributed, gallery, lapack
from ._bidiagonal import svdvals_bidiagonal
from ._compare import compare
from ._config import get_workers, set_workers, show_config
from ._nonsymmetric import eig_tridiagonal, eigvals_tridiagonal
from ._quadrature import gauss_quadrature
from ._rank_one import eigh_arrowhead, eigh_rank_one
from ._three import eigh3, eigh3_components, eigvalsh3
from ._tridiagonal import eigh_tridiagonal, eigvalsh_tridiagonal
from ._update import eigh_update
from ._version import __version__

__all__ = [
    "__version__",
    "compare",
    "distributed",
    "eig_tridiagonal",
    "eigh3",
    "eigh3_components",
    "eigh_arrowhead",
    "eigh_rank_one",
    "eigh_tridiagonal",
    "eigh_update",
    "eigvals_tridiagonal",
    "eigvalsh3",
    "eigvalsh_tridiagonal",
    "gallery",
    "gauss_quadrature",
    "get_workers",
    "lapack",
    "set_workers",
    "show_config",
    "svdvals_bidiagonal",
]
