from ..numbers.quad_double cimport QuadDouble
from .rows cimport Rows, SturmCount

cdef extern from "sturm/stationary_kernel.h" nogil:
    enum:
        LARGEST_GROUP

    const double LEAST_GROUP_WIDTH

    ctypedef struct ShiftGroup:
        QuadDouble centre
        double width
        double offset[LARGEST_GROUP]
        Py_ssize_t size
        SturmCount *counts

    ctypedef struct stationary_table:
        Py_ssize_t lanes
        void (*count)(const Rows *, Py_ssize_t, const ShiftGroup **) noexcept nogil

    const stationary_table *stationary_kernels(int)
