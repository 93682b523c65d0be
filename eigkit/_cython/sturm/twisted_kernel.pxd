from .rows cimport Rows
from .twist cimport Twist

cdef extern from "sturm/twisted_kernel.h" nogil:
    ctypedef struct twisted_table:
        Py_ssize_t width
        void (*twist)(const Rows *, Py_ssize_t, Twist *, double, double *) noexcept nogil

    const twisted_table *twisted_kernels(int)
