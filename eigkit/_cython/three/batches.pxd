# Symmetric 3x3 eigenproblems in strided memory. The mathematics is in three/arrow3_kernel.c.

from ..runtime.threads cimport Team
from .arrow3_kernel cimport STREAMS, Run

cdef enum:
    MAX_AXES = 64  # NumPy's limit

cdef struct Axis:
    Py_ssize_t length
    Py_ssize_t strides[STREAMS]  # in bytes

# A grid of matrices. `origin` describes the first, with steps of zero.
cdef struct Batch:
    Run origin
    int rank
    Axis axes[MAX_AXES]

# Solve every matrix as arrow3_kernel.h says, and give a status. The axes may be rearranged.
cdef int solve_batch(Team *team, Batch *batch) noexcept nogil

# Solve one matrix, with the same result as in a batch. Entry (i, j) of its lower triangle is
# a[i * down + j * across]. `vectors` is column-major with leading dimension `ldv`; it may be `a`,
# or NULL.
cdef void solve_one(const double *a, Py_ssize_t down, Py_ssize_t across, double *values,
                    double *vectors, Py_ssize_t ldv) noexcept nogil

# Point the six entries of a run into the lower triangle of the matrix where its first one points.
cdef inline void spread_triangle(Run *run, Py_ssize_t down, Py_ssize_t across) noexcept nogil:
    cdef char *corner = run.streams[0].data
    cdef int i, j, k = 0
    for j in range(3):
        for i in range(j, 3):
            run.streams[k].data = corner + i * down + j * across
            k += 1
