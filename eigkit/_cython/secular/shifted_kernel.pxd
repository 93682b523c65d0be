cdef extern from "secular/shifted_kernel.h" nogil:
    ctypedef struct Terms:
        Py_ssize_t count
        const double *pole
        const double *z
        bint squared
        double origin, offset

    ctypedef struct Sum:
        double hi, lo, slope, bend, magnitude

    ctypedef struct shifted_table:
        void (*sum)(const Terms *, double, int, Sum *) noexcept nogil
        bint (*is_moderate)(Py_ssize_t, const double *, const double *, double) noexcept nogil
        double (*squared_norm)(Py_ssize_t, const double *) noexcept nogil
        void (*scale)(Py_ssize_t, double *, double) noexcept nogil
        void (*subtract)(Py_ssize_t, const double *, double, double, double *) noexcept nogil

    const shifted_table *shifted_kernels(int)
