"""The sign rule, for vectors that NumPy has formed."""

cimport numpy as cnp

from ..numbers.signs cimport fix_sign_or_phase
from ..runtime.threads cimport SUCCESS, Team, disband, form_team, parallel_for, raise_for_status
from .arrays cimport data_of, parts_of

cnp.import_array()

cdef struct Vectors:
    Py_ssize_t n
    int parts
    double *entry


cdef int fix_one(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    cdef const Vectors *vectors = <Vectors *>context
    fix_sign_or_phase(vectors.n, vectors.parts, vectors.entry + index * vectors.n * vectors.parts)
    return SUCCESS


def fix_signs(cnp.ndarray v):
    """Apply the rule to each v[k, j] of a C-contiguous real or complex array."""
    cdef Vectors vectors = Vectors(v.shape[2], parts_of(v), <double *>data_of(v))
    cdef Py_ssize_t count = v.shape[0] * v.shape[1]
    cdef Team team
    cdef int status
    with nogil:
        form_team(&team, True)
        status = parallel_for(&team, fix_one, &vectors, count, 0.5 * count * vectors.n)
        disband(&team, status)
    raise_for_status(status)
