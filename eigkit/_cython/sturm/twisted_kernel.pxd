from .request cimport VectorRequest
from .rows cimport Rows

cdef extern from "sturm/twisted_kernel.h" nogil:
    ctypedef struct twisted_table:
        Py_ssize_t width
        void (*solve)(const Rows *, Py_ssize_t, VectorRequest *, double, double *) noexcept nogil

    const twisted_table *twisted_kernels(int)
