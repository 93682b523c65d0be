"""The C-level routines, wrapped in the manner of `scipy.linalg.lapack`.

Arrays go in and are never written to; a tuple that ends in `info` comes out; indices count from 0.
A wrong shape or dtype raises an exception, and everything else is reported through `info`.
"""

from ._dqds import dgtev, dlasq1, dlasq2
from ._merge import dlaed4, dlaed9, dstedc

__all__ = ["dgtev", "dlaed4", "dlaed9", "dlasq1", "dlasq2", "dstedc"]
