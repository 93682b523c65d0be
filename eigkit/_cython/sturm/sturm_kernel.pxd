from .rows cimport Rows, Shift

cdef extern from "sturm/sturm_kernel.h" nogil:
    ctypedef struct Probe:
        Shift at
        Py_ssize_t below
        double pull, magnitude

    ctypedef struct sturm_table:
        Py_ssize_t width
        void (*probe)(const Rows *, Py_ssize_t, Probe *) noexcept nogil

    const sturm_table *sturm_kernels(int)
