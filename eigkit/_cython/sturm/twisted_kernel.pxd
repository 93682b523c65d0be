from ..numbers.quadruple cimport Shift
from .rows cimport Rows

cdef extern from "sturm/twisted_kernel.h" nogil:
    enum:
        TWIST_SCRATCH

    ctypedef struct Twist:
        Shift shift
        double least_pivot
        double *column
        double correction, residual, leak, head, log_head

    ctypedef struct twisted_table:
        Py_ssize_t width
        void (*twist)(const Rows *, Py_ssize_t, Twist *, double, double *) noexcept nogil

    const twisted_table *twisted_kernels(int)
