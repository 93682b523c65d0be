"""The batch loop of the bidiagonal solver. Every array is C-contiguous, one matrix to a row."""

cimport numpy as cnp

from ..bidiagonal.singular_values cimport singular_values
from ..runtime.threads cimport Team, disband, form_team, nested_for, raise_for_status
from .arrays cimport data_of

cnp.import_array()

cdef struct Batch:
    Team team
    Py_ssize_t n
    const double *d
    const double *e
    double *s


cdef int solve_one(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Py_ssize_t n = batch.n
    return singular_values(&batch.team, n, batch.d + k * n, batch.e + k * (n - 1), batch.s + k * n)


def svdvals(cnp.ndarray d, e, s):
    """Fill s."""
    cdef Batch batch
    cdef Py_ssize_t size = d.shape[0]
    cdef int status
    batch.n, batch.s = d.shape[1], <double *>data_of(s)
    batch.d, batch.e = <double *>data_of(d), <double *>data_of(e)
    with nogil:
        form_team(&batch.team, True)
        status = nested_for(&batch.team, solve_one, &batch, size, 500.0 * size * batch.n)
        disband(&batch.team, status)
    raise_for_status(status)
