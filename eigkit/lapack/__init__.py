"""The C-level routines, wrapped in the manner of `scipy.linalg.lapack`.

Those that SciPy wraps have its arguments and results; in the others indices count from 0. Arrays
are written to only where an `overwrite` option allows it, and a tuple that ends in `info` comes
out. A wrong shape or dtype raises an exception, and what a routine finds goes to `info`.
"""

from ._dqds import dgtev, dlasq1, dlasq2
from ._merge import dlaed4, dlaed9, dlasd4, dstedc
from ._tridiagonal import dstebz, dstein, dstemr, dstemr_lwork, dsterf, dstev, dstevd

__all__ = [
    "dgtev",
    "dlaed4",
    "dlaed9",
    "dlasd4",
    "dlasq1",
    "dlasq2",
    "dstebz",
    "dstedc",
    "dstein",
    "dstemr",
    "dstemr_lwork",
    "dsterf",
    "dstev",
    "dstevd",
]
