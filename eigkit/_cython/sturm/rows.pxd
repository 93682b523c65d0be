from ..numbers.quad_double cimport QuadDouble

cdef extern from "sturm/rows.h" nogil:
    enum:
        NOT_COUNTED

    const double OFF_CENTRE

    ctypedef struct SturmCount:
        QuadDouble at
        double offset, widest_group, tolerance
        Py_ssize_t below
        double step, slope, radius

    ctypedef struct Rows:
        Py_ssize_t first, stop
        const double *d
        const double *e
        const double *e_rest
        const double *perturbation
        int limbs, has_zero_diagonal
        int (*halted)(void *) noexcept nogil
        void *context
