cdef extern from "dense/columns_kernel.h" nogil:
    enum:
        ALIGNMENT

    ctypedef struct Layout:
        Py_ssize_t rows, imaginary, across

    ctypedef struct columns_table:
        void (*project)(Layout, Py_ssize_t, const double *, Py_ssize_t, const double *,
                        double *) noexcept nogil
        void (*combine)(Layout, Py_ssize_t, const double *, Py_ssize_t, const double *,
                        double *) noexcept nogil
        void (*apply)(Layout, double *, Py_ssize_t, Py_ssize_t, const double *, const double *,
                      const double *, double *) noexcept nogil
        bint (*measure)(Layout, const double *, int, const double *, double *) noexcept nogil

    const columns_table *columns_kernels(int)
