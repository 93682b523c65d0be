from .request cimport VectorRequest
from .rows cimport Rows

cdef extern from "sturm/recurrence_kernel.h" nogil:
    enum:
        LEAST_RECURRENCE_ROWS

    ctypedef struct Factors:
        pass

    ctypedef struct recurrence_table:
        Py_ssize_t lanes
        bint (*factor)(const Rows *, VectorRequest, double, Factors *) noexcept nogil
        bint (*solve)(const Rows *, const Factors *, Py_ssize_t, VectorRequest *, double,
                      double *) noexcept nogil

    const recurrence_table *recurrence_kernels(int)
