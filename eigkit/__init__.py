"""Structured eigenproblems, faster and more accurately than LAPACK."""

from ._config import get_workers, set_workers, show_config
from ._version import __version__

__all__ = [
    "__version__",
    "get_workers",
    "set_workers",
    "show_config",
]
