cdef extern from "sturm/bisection_kernel.h" nogil:
    ctypedef struct bisection_table:
        Py_ssize_t lanes
        void (*bisect)(Py_ssize_t, const double *, const double *, double, int, Py_ssize_t,
                       Py_ssize_t, double *) noexcept nogil

    const bisection_table *bisection_kernels(int)
