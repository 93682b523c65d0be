from .rows cimport Rows
from .twist cimport Twist

cdef extern from "sturm/shooting_kernel.h" nogil:
    enum:
        FEWEST_SHOT

    const double LEAST_SHOT_GAP

    ctypedef struct Factors:
        pass

    ctypedef struct shooting_table:
        Py_ssize_t lanes
        bint (*factor)(const Rows *, Twist, Factors *) noexcept nogil
        bint (*shoot)(const Rows *, const Factors *, Py_ssize_t, Twist *, double,
                      double *) noexcept nogil

    const shooting_table *shooting_kernels(int)
