from ..numbers.quad_double cimport QuadDouble
from .rows cimport Rows, SturmCount

cdef extern from "sturm/packs_kernel.h" nogil:
    enum:
        LARGEST_PACK

    const double LEAST_UNIT

    ctypedef struct Pack:
        QuadDouble anchor
        double unit
        double offset[LARGEST_PACK]
        Py_ssize_t count
        SturmCount *probes

    ctypedef struct packs_table:
        Py_ssize_t most
        size_t scratch_bytes
        void (*probe)(const Rows *, Py_ssize_t, const Pack **, void *) noexcept nogil

    const packs_table *packs_kernels(int)
