# See aberth_kernel.h.

cdef extern from "nonsymmetric/aberth_kernel.h" nogil:
    enum:
        POINTS "ABERTH_POINTS"

    ctypedef struct Points "aberth_points":
        double re[POINTS]
        double im[POINTS]

    ctypedef struct Numbers "aberth_numbers":
        double *re
        double *im
        double *re_low
        double *im_low

    ctypedef struct Jog "aberth_jog":
        double size
        unsigned pattern

    ctypedef struct Determinant "aberth_determinant":
        Points value
        Points slope

    ctypedef struct Repulsion "aberth_repulsion":
        Points sum
        double crowd[POINTS]

    ctypedef struct aberth_table:
        void (*determinant)(Py_ssize_t n, const double *a, const double *b, const double *c,
                            Jog jog, const Points *z, const Points *z_low,
                            Determinant *result) noexcept nogil
        void (*repulsion)(Py_ssize_t n, Numbers x, const Points *z, const Points *z_low,
                          const double *scale, double reach, Repulsion *result) noexcept nogil

    const aberth_table *aberth_kernels(int kernel_set)
