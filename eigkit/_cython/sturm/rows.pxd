cdef extern from "sturm/rows.h" nogil:
    ctypedef struct Shift:
        double limb[4]

    ctypedef struct Rows:
        Py_ssize_t first, stop
        const double *d
        const double *e
        const double *e_rest
        const double *jitter
        int limbs
        int (*halted)(void *) noexcept nogil
        void *context
