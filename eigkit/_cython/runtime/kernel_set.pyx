"""The choice of kernel set, made once at import."""

import os

cdef extern from "runtime/processor.h":
    bint EMULATE_AVX512
    int widest_kernel_set()

EMULATES_AVX512 = EMULATE_AVX512
SUPPORTED = ("baseline", "avx2", "avx512")[:widest_kernel_set() + 1]
ACTIVE = os.environ.get("EIGKIT_SIMD", "").strip().lower() or SUPPORTED[len(SUPPORTED) - 1]
if ACTIVE not in SUPPORTED:
    raise ValueError(
        f"EIGKIT_SIMD is {ACTIVE!r}, but this processor supports only {', '.join(SUPPORTED)}"
    )

cdef int active = SUPPORTED.index(ACTIVE)


cdef int kernel_set() noexcept nogil:
    return active
