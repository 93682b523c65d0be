# The callers of both kernels of vectors share these.

from libc.float cimport DBL_EPSILON

from ..numbers.quad_double cimport QuadDouble
from ..numbers.slices cimport Slice
from ..planner.tolerances cimport GAP_FRACTION
from .subset cimport Subset

cdef extern from "sturm/request.h" nogil:
    enum:
        VECTOR_SCRATCH

    ctypedef struct VectorRequest:
        QuadDouble shift
        double least_pivot, most_residual
        double *column
        Py_ssize_t twist
        double correction, residual, truncation, first, log_first

cdef enum:
    MOST_LANES = 16

# Keep the first component of vector j, and the mirror image of both if the subset has those.
cdef void keep_results(const Subset *subset, Py_ssize_t j, const VectorRequest *request,
                       Slice support, double **columns, double *first_components) noexcept nogil


cdef inline VectorRequest request_for(QuadDouble shift, double gap, double **columns,
                                      Py_ssize_t j) noexcept nogil:
    """The least pivot is far below what even a nudged shift would notice."""
    cdef double *column = columns[j] if columns != NULL else NULL
    return VectorRequest(shift=shift, least_pivot=GAP_FRACTION * GAP_FRACTION / 1024 * gap,
                         most_residual=2 * DBL_EPSILON * gap, column=column, twist=0, correction=0,
                         residual=0, truncation=0, first=0, log_first=0)


cdef inline int workers_within_memory(Py_ssize_t workers, Py_ssize_t n, Py_ssize_t vectors,
                                      Py_ssize_t lanes) noexcept nogil:
    """For a huge matrix, threads are given up to keep the scratch within 300 MB, or within the
    size of the vectors themselves."""
    cdef double allowed = max(300e6 / (sizeof(double) * n), <double>vectors)
    return <int>max(1.0, min(<double>workers, allowed / (lanes * VECTOR_SCRATCH)))
