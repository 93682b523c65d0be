cdef extern from "secular/shifted_kernel.h" nogil:
    ctypedef struct Terms:
        Py_ssize_t count
        const double *pole
        const double *z
        double origin

    ctypedef struct Constant:
        double hi, lo, magnitude

    ctypedef struct Sum:
        double value, slope

    ctypedef struct shifted_table:
        void (*add_constant)(Terms, int, Constant *) noexcept nogil
        Sum (*whole)(Terms, double) noexcept nogil
        Sum (*varying)(Terms, double) noexcept nogil
        double (*squared_norm)(Py_ssize_t, const double *) noexcept nogil
        void (*scale)(Py_ssize_t, double *, double) noexcept nogil

    const shifted_table *shifted_kernels(int)
