"""Structured eigenproblems, faster and more accurately than LAPACK."""

import importlib
from typing import TYPE_CHECKING, Any

try:
    from ._cython.runtime import kernel_set as _kernel_set  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"eigkit's compiled modules cannot be imported from {__path__[0]}. "
        "If that is a source checkout, install it and run Python from another directory."
    ) from error

from . import distributed, gallery, linalg
from ._banded import eig_banded, eigvals_banded
from ._bidiagonal import svd_bidiagonal, svdvals_bidiagonal
from ._config import get_workers, set_default_workers, set_workers, show_config
from ._dense import eigh, eigvalsh
from ._explain import explain
from ._nonsymmetric import eig_tridiagonal, eigvals_tridiagonal
from ._patch import patch
from ._periodic import eigh_periodic
from ._quadrature import gauss_quadrature
from ._rank_one import eigh_arrowhead, eigh_rank_one
from ._three import eigh3, eigh3_components, eigvalsh3
from ._tridiagonal import eigh_tridiagonal, eigvalsh_tridiagonal
from ._update import eigh_update, svd_update
from ._version import __version__

if TYPE_CHECKING:
    from . import cython_lapack, lapack
    from ._tools.compare import compare

__all__ = [
    "__version__",
    "compare",
    "cython_lapack",
    "distributed",
    "eig_banded",
    "eig_tridiagonal",
    "eigh",
    "eigh3",
    "eigh3_components",
    "eigh_arrowhead",
    "eigh_periodic",
    "eigh_rank_one",
    "eigh_tridiagonal",
    "eigh_update",
    "eigvals_banded",
    "eigvals_tridiagonal",
    "eigvalsh",
    "eigvalsh3",
    "eigvalsh_tridiagonal",
    "explain",
    "gallery",
    "gauss_quadrature",
    "get_workers",
    "lapack",
    "linalg",
    "patch",
    "set_default_workers",
    "set_workers",
    "show_config",
    "svd_bidiagonal",
    "svd_update",
    "svdvals_bidiagonal",
]


def __getattr__(name: str) -> Any:
    """These need scipy.linalg, which takes longer to import than all the rest."""
    if name in ("cython_lapack", "lapack"):
        return importlib.import_module(f".{name}", __name__)
    if name == "compare":
        return importlib.import_module("._tools.compare", __name__).compare
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
