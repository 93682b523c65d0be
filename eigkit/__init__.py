"""Structured eigenproblems, faster and more accurately than LAPACK."""

from ._config import get_workers, set_workers, show_config
from ._nonsymmetric import eig_tridiagonal, eigvals_tridiagonal
from ._three import eigh3, eigh3_components, eigvalsh3
from ._version import __version__

__all__ = [
    "__version__",
    "eig_tridiagonal",
    "eigh3",
    "eigh3_components",
    "eigvals_tridiagonal",
    "eigvalsh3",
    "get_workers",
    "set_workers",
    "show_config",
]
