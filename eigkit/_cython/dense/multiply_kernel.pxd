cdef extern from "dense/multiply_kernel.h" nogil:
    ctypedef struct View:
        double *data
        Py_ssize_t rows, columns, down, across, imaginary
        bint conjugated

    enum:
        PRODUCT_SCRATCH

    ctypedef struct multiply_table:
        void (*multiply)(View, bint, double, View, View, double *) noexcept nogil

    const multiply_table *multiply_kernels(int)
