# Symmetric 3x3 eigenproblems in strided memory. The mathematics is in kernels/arrow3.c.

from .threads cimport Team

cdef enum:
    MAX_AXES = 64  # NumPy's limit

    # The operands of a batch: the entries xx, xy, xz, yy, yz, zz, then the two results.
    ENTRIES = 6
    VALUES = 6
    VECTORS = 7
    OPERANDS = 8

# Native floats or doubles, which need not be aligned. Strides are in bytes.
cdef struct Operand:
    char *data
    bint single
    Py_ssize_t strides[MAX_AXES]

cdef struct Batch:
    int axes
    Py_ssize_t shape[MAX_AXES]
    Operand operands[OPERANDS]
    bint with_vectors  # if not, VECTORS is any valid operand, and is never written
    Py_ssize_t value_stride
    Py_ssize_t vector_strides[2]  # between components, and between vectors

# Solve every matrix and give a status. One that is not finite gets NaN, and is no failure. A
# matrix is read before its results are written, so they may take its place. Axes may be merged.
cdef int solve_batch(Team *team, Batch *batch) noexcept nogil

# Solve one matrix, with the same result as in a batch. `vectors` is column-major with leading
# dimension `ldv`, or NULL.
cdef void solve_one(const double *entries, double *values, double *vectors,
                    Py_ssize_t ldv) noexcept nogil
