"""The batch loops of the bidiagonal solvers. Every array is C-contiguous, one matrix to a row."""

cimport numpy as cnp

from ..bidiagonal.singular_values cimport count_singular_values, singular_values
from ..bidiagonal.singular_vectors cimport Frame, singular_triplets
from ..numbers.tridiagonal cimport Entries
from ..runtime.threads cimport Task, Team
from .arrays cimport data_of
from .batch cimport run_batch

cnp.import_array()

cdef struct Batch:
    Team team
    Py_ssize_t n, count
    const double *d
    const double *e
    bint lower
    double *s
    double *u
    double *v
    Py_ssize_t *first
    Py_ssize_t *stop
    double low, high


cdef inline Entries matrix_at(const Batch *batch, Py_ssize_t k) noexcept nogil:
    return Entries(batch.n, batch.d + k * batch.n, batch.e + k * (batch.n - 1), NULL)


cdef int run(Batch *batch, Task task, cnp.ndarray d, e) except -1:
    cdef Py_ssize_t size = d.shape[0]
    batch.n, batch.d, batch.e = d.shape[1], <double *>data_of(d), <double *>data_of(e)
    return run_batch(&batch.team, task, batch, size, 500.0 * size * batch.n)


cdef int find_values(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Entries matrix = matrix_at(batch, k)
    return singular_values(&batch.team, matrix.n, matrix.d, matrix.e, batch.s + k * batch.n)


def svdvals(d, e, s):
    """Fill s."""
    cdef Batch batch
    batch.s = <double *>data_of(s)
    run(&batch, find_values, d, e)


cdef int find_triplets(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Py_ssize_t n = batch.n, before = k * batch.count
    return singular_triplets(&batch.team, matrix_at(batch, k), batch.lower, batch.first[k],
                             batch.count, batch.s + before, Frame(batch.u + before * n, 1, n),
                             Frame(batch.v + before * n, 1, n))


def svd(d, e, bint lower, first, u, cnp.ndarray s, v):
    """Fill s[k] from value first[k] on, and the rows of u[k] and v[k], which hold zeros."""
    cdef Batch batch
    batch.lower, batch.first, batch.count = lower, <Py_ssize_t *>data_of(first), s.shape[1]
    batch.u, batch.s, batch.v = <double *>data_of(u), <double *>data_of(s), <double *>data_of(v)
    run(&batch, find_triplets, d, e)


cdef int count_ends(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Entries b = matrix_at(batch, k)
    return (count_singular_values(&batch.team, b.n, b.d, b.e, batch.high, batch.first + k)
            or count_singular_values(&batch.team, b.n, b.d, b.e, batch.low, batch.stop + k))


def locate(d, e, double low, double high, first, stop):
    """Set first[k]..stop[k] to the indices of the values in (low, high], the largest being 0."""
    cdef Batch batch
    batch.low, batch.high = low, high
    batch.first, batch.stop = <Py_ssize_t *>data_of(first), <Py_ssize_t *>data_of(stop)
    run(&batch, count_ends, d, e)
