# See aberth_kernel.h.

cdef extern from "nonsymmetric/aberth_kernel.h" nogil:
    enum:
        POINTS "ABERTH_POINTS"

    ctypedef struct ComplexArrays "aberth_arrays":
        double *re
        double *im
        double *re_low
        double *im_low

    ctypedef struct Perturbation "aberth_perturbation":
        double size
        unsigned pattern

    ctypedef struct aberth_table:
        void (*determinant)(Py_ssize_t n, const double *a, const double *b, const double *c,
                            Perturbation perturbation, Py_ssize_t count, const double *z,
                            double *value, double *derivative) noexcept nogil
        void (*repulsion)(Py_ssize_t n, ComplexArrays x, Py_ssize_t count, const double *z,
                          const double *scale, double radius, double *sum,
                          double *neighbours) noexcept nogil

    const aberth_table *aberth_kernels(int kernel_set)
