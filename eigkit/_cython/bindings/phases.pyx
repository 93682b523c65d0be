"""Turning real eigenvectors into those of a unitarily similar complex matrix."""

cimport numpy as cnp
from libc.math cimport fabs

from ..core.signs cimport SIGN_THRESHOLD
from ..core.threads cimport SUCCESS, Team, form_team, parallel_for, raise_for_status
from .arrays cimport data_of

cnp.import_array()

cdef struct Turn:
    Py_ssize_t count, n
    const double *real
    const double *phases  # complex numbers as pairs, like the result
    double *result


cdef int turn_vector(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    cdef const Turn *turn = <Turn *>context
    cdef const double *x = turn.real + index * turn.n
    cdef const double *phase = turn.phases + 2 * (index // turn.count) * turn.n
    cdef double *result = turn.result + 2 * index * turn.n
    cdef Py_ssize_t i, lead = 0
    while lead < turn.n - 1 and fabs(x[lead]) <= SIGN_THRESHOLD:
        lead += 1
    cdef double cosine = phase[2 * lead], sine = phase[2 * lead + 1]
    for i in range(turn.n):
        result[2 * i] = x[i] * (phase[2 * i] * cosine + phase[2 * i + 1] * sine)
        result[2 * i + 1] = x[i] * (phase[2 * i + 1] * cosine - phase[2 * i] * sine)
    return SUCCESS


def apply_phases(cnp.ndarray real, phases, result):
    """result[k, j] = phases[k] real[k, j], times the phase that keeps the sign rule."""
    cdef Turn turn = Turn(real.shape[1], real.shape[2], <double *>data_of(real),
                          <double *>data_of(phases), <double *>data_of(result))
    cdef Py_ssize_t vectors = real.shape[0] * turn.count
    cdef Team team
    cdef int status
    with nogil:
        form_team(&team, True)
        status = parallel_for(&team, turn_vector, &turn, vectors, 2.0 * vectors * turn.n)
    raise_for_status(status)
