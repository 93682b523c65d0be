# This module has C functions only: see cython_lapack.pxd.
__pyx_capi__: dict[str, object]
