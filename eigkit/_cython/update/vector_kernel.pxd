cdef extern from "update/vector_kernel.h" nogil:
    ctypedef struct Number:
        double real, imag

    ctypedef struct vector_table:
        Number (*inner)(Py_ssize_t, int, const double *, const double *) noexcept nogil
        void (*add_multiple)(Py_ssize_t, Number, const double *, double *) noexcept nogil
        void (*multiply)(Py_ssize_t, Number, double *) noexcept nogil

    const vector_table *vector_kernels(int)
