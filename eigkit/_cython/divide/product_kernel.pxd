cdef extern from "divide/product_kernel.h" nogil:
    enum:
        TILE, WIDEST_STRIP, WIDEST_STEP

    ctypedef struct Columns:
        double **column
        Py_ssize_t first, stride

    ctypedef struct Packed:
        double *entry
        Py_ssize_t stride

    ctypedef struct Outputs:
        Py_ssize_t count
        double origin[WIDEST_STEP]
        double offset[WIDEST_STEP]
        double scale[WIDEST_STEP]

    ctypedef struct product_table:
        Py_ssize_t strip
        void (*pack)(Py_ssize_t, Py_ssize_t, double **, Py_ssize_t, Packed) noexcept nogil
        void (*fill)(Py_ssize_t, const double *, const double *, const Outputs *,
                     double *) noexcept nogil
        void (*multiply)(Py_ssize_t, Py_ssize_t, Packed, const Py_ssize_t *, const double *,
                         Py_ssize_t, Columns) noexcept nogil
        void (*rotate)(Py_ssize_t, double *, double *, double, double) noexcept nogil

    const product_table *product_kernels(int)
