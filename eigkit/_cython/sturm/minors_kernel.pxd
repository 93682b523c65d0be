from .rows cimport SturmCount

cdef extern from "sturm/minors_kernel.h" nogil:
    const double LEAST_COUPLING

    ctypedef struct Minors:
        Py_ssize_t n
        const double *d
        double *square
        double *square_rest
        unsigned char *stretch

    ctypedef struct CountBounds:
        double x, slack, strain
        Py_ssize_t fewest, most

    ctypedef struct minors_table:
        Py_ssize_t width
        void (*prepare)(Minors *, const double *, const double *) noexcept nogil
        void (*probe)(const Minors *, Py_ssize_t, SturmCount *) noexcept nogil
        void (*strain)(const Minors *, Py_ssize_t, CountBounds *) noexcept nogil
        void (*newton)(const Minors *, Py_ssize_t, const double *, double *) noexcept nogil
        bint (*estimate)(const Minors *, double, double, double *) noexcept nogil

    const minors_table *minors_kernels(int)
