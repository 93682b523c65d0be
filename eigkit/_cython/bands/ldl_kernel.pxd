cdef extern from "bands/ldl_kernel.h" nogil:
    enum:
        MOST_LANES

    ctypedef struct Pencil:
        Py_ssize_t n, width
        const double *a
        const double *b
        bint b_cancels
        double unit
        const double *spread
        int (*halted)(void *) noexcept nogil
        void *context

    ctypedef struct Inertia:
        double shift
        Py_ssize_t fewest, most

    ctypedef struct Iterate:
        double *x
        double shift, offset
        double *shifted
        double *weighted
        double scale, quotient, size, residual, callers_residual

    ctypedef struct ldl_table:
        Py_ssize_t lanes
        Py_ssize_t (*scratch_for)(const Pencil *, bint) noexcept nogil
        void (*count)(const Pencil *, int, Py_ssize_t, Inertia *, double *) noexcept nogil
        void (*iterate)(const Pencil *, int, Py_ssize_t, Iterate *, double *) noexcept nogil
        void (*correct)(const Pencil *, int, Py_ssize_t, Iterate *, double *) noexcept nogil
        void (*evaluate)(const Pencil *, Py_ssize_t, Iterate *, double *) noexcept nogil

    const ldl_table *ldl_kernels(int)
