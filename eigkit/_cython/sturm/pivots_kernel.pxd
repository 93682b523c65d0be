from .rows cimport Rows, SturmCount

cdef extern from "sturm/pivots_kernel.h" nogil:
    ctypedef struct pivots_table:
        Py_ssize_t width
        void (*count)(const Rows *, Py_ssize_t, SturmCount **) noexcept nogil

    const pivots_table *pivots_kernels(int)
