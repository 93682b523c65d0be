cdef extern from "reduction/reflect_kernel.h" nogil:
    enum:
        SLACK, LONGEST_ROW, NARROW, CHASED_TOGETHER, LAG

    const double LEAST_SQUARES, NEGLIGIBLE

    ctypedef struct reflect_table:
        void (*reflect_band)(Py_ssize_t, Py_ssize_t, Py_ssize_t, int, double, const double *,
                             double *, Py_ssize_t, double *) noexcept nogil
        int (*step_together)(Py_ssize_t, double *, double *, Py_ssize_t) noexcept nogil
        Py_ssize_t row
        void (*reflect_panel)(Py_ssize_t, Py_ssize_t, int, const double *, double *) noexcept nogil

    const reflect_table *reflect_kernels(int)
