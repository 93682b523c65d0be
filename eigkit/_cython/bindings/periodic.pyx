"""The batch loop of the periodic solver.

Every array is C-contiguous with one matrix to a row, and v[k, j] is vector j of matrix k.
v is complex if e is.
"""

cimport numpy as cnp

from ..numbers.slices cimport Slice
from ..periodic.eigenpairs cimport ring_eigenpairs
from ..periodic.ring cimport Periodic, is_graded
from ..runtime.threads cimport Team
from .arrays cimport advanced, data_of, parts_of
from .batch cimport run_batch

cnp.import_array()

cdef struct Batch:
    Team team
    Periodic matrix  # This is the first, and the others follow it.
    Py_ssize_t arcs, count
    const Py_ssize_t *first
    double *w
    double *v


cdef int solve_one(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Periodic matrix = batch.matrix
    cdef Py_ssize_t length = matrix.n * matrix.parts
    matrix.d, matrix.e = matrix.d + k * matrix.n, matrix.e + k * length
    cdef Slice indices = Slice(batch.first[k], batch.first[k] + batch.count)
    return ring_eigenpairs(&batch.team, matrix, batch.arcs, indices, batch.w + k * batch.count,
                           advanced(batch.v, k * batch.count * length))


def find_graded(cnp.ndarray d, e):
    """The indices of the rings that are graded."""
    cdef Py_ssize_t k, n = d.shape[1]
    cdef int parts = parts_of(e)
    cdef const double *diagonals = <double *>data_of(d)
    cdef const double *links = <double *>data_of(e)
    return [k for k in range(d.shape[0])
            if is_graded(n, diagonals + k * n, links + k * n * parts, parts)]


def eigenpairs(cnp.ndarray d, e, Py_ssize_t arcs, first, cnp.ndarray w, v):
    """Fill w[k] from eigenvalue first[k] on and, unless it is None, v, which holds zeros."""
    cdef Batch batch
    cdef Py_ssize_t size = d.shape[0]
    batch.matrix = Periodic(n=d.shape[1], d=<double *>data_of(d), e=<double *>data_of(e),
                            parts=parts_of(e))
    batch.arcs, batch.count, batch.first = arcs, w.shape[1], <Py_ssize_t *>data_of(first)
    batch.w, batch.v = <double *>data_of(w), <double *>data_of(v)
    run_batch(&batch.team, solve_one, &batch, size, 500.0 * size * batch.matrix.n)
