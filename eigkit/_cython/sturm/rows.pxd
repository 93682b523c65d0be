from ..numbers.quad_double cimport QuadDouble

cdef extern from "sturm/rows.h" nogil:
    ctypedef struct SturmCount:
        QuadDouble at
        double offset
        Py_ssize_t below
        double step, slope, radius

    ctypedef struct Rows:
        Py_ssize_t first, stop
        const double *d
        const double *e
        const double *e_rest
        const double *perturbation
        int limbs
        int (*halted)(void *) noexcept nogil
        void *context
