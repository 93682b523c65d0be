from .rows cimport SturmCount

cdef extern from "sturm/minors_kernel.h" nogil:
    enum:
        MOST_BISECTED

    ctypedef struct Minors:
        Py_ssize_t n
        const double *d
        double *square
        double *square_rest
        unsigned char *stretch

    ctypedef struct CountBounds:
        double x, absolute, relative
        Py_ssize_t fewest, most

    ctypedef struct minors_table:
        Py_ssize_t width
        void (*prepare)(Minors *, const double *, const double *) noexcept nogil
        void (*count)(const Minors *, Py_ssize_t, SturmCount *) noexcept nogil
        void (*bound)(const Minors *, Py_ssize_t, CountBounds *) noexcept nogil
        void (*newton)(const Minors *, Py_ssize_t, const double *, double *) noexcept nogil
        bint (*bisect)(const Minors *, double, double, double *) noexcept nogil

    const minors_table *minors_kernels(int)
