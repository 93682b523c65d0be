"""The batch loops of the symmetric tridiagonal solvers.

Every array is C-contiguous with one matrix to a row, and v[k, j] is vector j of matrix k.
"""

cimport numpy as cnp

from ..core.spectrum cimport all_eigenpairs, all_eigenvalues
from ..core.subset cimport count_eigenvalues, some_eigenpairs
from ..core.threads cimport Task, Team, form_team, nested_for, raise_for_status
from .arrays cimport advanced, data_of

cnp.import_array()

cdef struct Batch:
    Team team
    Py_ssize_t size, n, count
    const double *d
    const double *e
    double *w
    double *v
    double *heads
    Py_ssize_t *first
    Py_ssize_t *stop
    double low, high
    bint refine, merged


cdef int run(Batch *batch, Task task, cnp.ndarray d, cnp.ndarray e) except -1:
    batch.size, batch.n = d.shape[0], d.shape[1]
    batch.d, batch.e = <double *>data_of(d), <double *>data_of(e)
    cdef int status
    with nogil:
        form_team(&batch.team, True)
        status = nested_for(&batch.team, task, batch, batch.size, 500.0 * batch.size * batch.n)
    return raise_for_status(status)


cdef int solve_all(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Py_ssize_t n = batch.n
    cdef const double *d = batch.d + k * n
    cdef const double *e = batch.e + k * (n - 1)
    if batch.v == NULL:
        return all_eigenvalues(&batch.team, n, d, e, batch.w + k * n, batch.refine)
    return all_eigenpairs(&batch.team, n, d, e, batch.w + k * n, batch.v + k * n * n, n,
                          batch.refine, batch.merged)


def whole_spectrum(d, e, w, v, bint refine, bint merged):
    """Fill w and, unless it is None, v, which holds zeros."""
    cdef Batch batch
    batch.w, batch.v = <double *>data_of(w), <double *>data_of(v)
    batch.refine, batch.merged = refine, merged
    run(&batch, solve_all, d, e)


cdef int solve_some(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Py_ssize_t n = batch.n, count = batch.count
    return some_eigenpairs(&batch.team, n, batch.d + k * n, batch.e + k * (n - 1), batch.first[k],
                           count, batch.w + k * count, advanced(batch.v, k * count * n), n,
                           advanced(batch.heads, k * count))


def subset(d, e, first, cnp.ndarray w, v, heads):
    """Fill w[k] from eigenvalue first[k] on, and those of v and heads that are not None."""
    cdef Batch batch
    batch.first, batch.count = <Py_ssize_t *>data_of(first), w.shape[1]
    batch.w, batch.v = <double *>data_of(w), <double *>data_of(v)
    batch.heads = <double *>data_of(heads)
    run(&batch, solve_some, d, e)


cdef int count_ends(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef const double *d = batch.d + k * batch.n
    cdef const double *e = batch.e + k * (batch.n - 1)
    return (count_eigenvalues(batch.n, d, e, batch.low, batch.first + k)
            or count_eigenvalues(batch.n, d, e, batch.high, batch.stop + k))


def locate(d, e, double low, double high, first, stop):
    """Set first[k]..stop[k] to the indices of the eigenvalues in (low, high]."""
    cdef Batch batch
    batch.low, batch.high = low, high
    batch.first, batch.stop = <Py_ssize_t *>data_of(first), <Py_ssize_t *>data_of(stop)
    run(&batch, count_ends, d, e)
