"""Singular values as the upper half of the spectrum of Golub and Kahan's tridiagonal.

That matrix has a zero diagonal and d[0], e[0], d[1], ... beside it, so its Sturm counts are exact
for entries with tiny relative errors. They refine estimates from dqds or, for a large matrix with
few tiny singular values, from divide and conquer.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, ldexp

from ..divide.cuppen cimport divide_and_conquer
from ..numbers.scaling cimport copy_scaled, largest_magnitude
from ..numbers.sorting cimport sort_values
from ..numbers.tridiagonal cimport Entries, Tridiagonal, scale_matrix
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS
from ..sturm.enclosure cimport TINY, Run
from ..sturm.refine cimport ESTIMATE_ERROR, enclose_estimates, refine_values, start_run
from .positive_dqds cimport qd_singular_values
from .wide_exponents cimport minute_singular_values

cdef enum:
    LEAST_DIVIDED = 600  # below this order dqds is the faster
    # So it is if one singular value in this many is too small for divide and conquer to see.
    UNSEEN_SHARE = 12

cdef double NEGLIGIBLE = 2.0 ** -70  # a relative change in the singular values


cdef int estimate_by_dqds(Team *team, Run *run, double *w) noexcept nogil:
    cdef Py_ssize_t i, n = run.count
    cdef double *upper = w + n
    for i in range(n):
        w[i], upper[i] = run.matrix.e[2 * i], run.matrix.e[2 * i + 1]
    cdef int status = qd_singular_values(team, n, w, upper, w)
    for i in range(n):
        upper[n - 1 - i], w[i] = w[i], -w[i]
    # The error of dqds grows like sqrt(n) as a rule, and this leaves a wide margin.
    enclose_estimates(run, w, TINY / 2, 64 * (n + 16) * DBL_EPSILON)
    return status


cdef int estimate(Team *team, Arena *arena, Run *run, double *w) noexcept nogil:
    """Enclose the run's eigenvalues. w is scratch for all 2 n."""
    cdef Py_ssize_t n = run.count
    cdef double error = ESTIMATE_ERROR * run.matrix.norm
    cdef int status
    if n >= LEAST_DIVIDED:
        status = divide_and_conquer(team, run.matrix, w, NULL, arena)
        if status != SUCCESS:
            return status
        if w[n + n // UNSEEN_SHARE] > error:
            enclose_estimates(run, w, error, 0)
            return SUCCESS
    return estimate_by_dqds(team, run, w)


cdef int solve_zigzag(Team *team, Arena *arena, Py_ssize_t n, const double *zigzag, double *w,
                      double *values) noexcept nogil:
    """The singular values, ascending. w holds 2 n zeros, and is then scratch."""
    cdef Tridiagonal matrix
    cdef Run run
    cdef Py_ssize_t minute = 0
    cdef int status = (scale_matrix(arena, Entries(2 * n, w, zigzag, NULL), &matrix)
                       or start_run(arena, &run, &matrix, n, n)
                       or estimate(team, arena, &run, w)
                       or refine_values(team, &run, False, values))
    if status != SUCCESS:
        return status
    while minute < n and values[minute] <= TINY:
        minute += 1
    copy_scaled(n, values, matrix.exponent, values)
    return minute_singular_values(team, n, zigzag, minute, ldexp(2 * TINY, matrix.exponent), values)


cdef int solve_block(Team *team, Py_ssize_t n, const double *d, const double *e,
                     double *values) noexcept nogil:
    if n == 1:
        values[0] = fabs(d[0])
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef double *zigzag = take_doubles(&arena, 2 * n)
    cdef double *w = take_doubles(&arena, 2 * n)
    cdef Py_ssize_t i
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        for i in range(n):
            zigzag[2 * i], zigzag[2 * i + 1] = d[i], e[i] if i < n - 1 else 0
            w[i] = w[n + i] = 0
        status = solve_zigzag(team, &arena, n, zigzag, w, values)
    release(&arena)
    return status


cdef int singular_values(Team *team, Py_ssize_t n, const double *d, const double *e,
                         double *values) noexcept nogil:
    """Dropping e[i] multiplies the matrix by I + F, where |F| is at most |e[i]| / scale and
    1 / scale is the sum of column i of the inverse (Demmel and Kahan, 1990)."""
    cdef Py_ssize_t i, start = 0
    cdef double scale = 0
    cdef int status
    if max(largest_magnitude(n, d), largest_magnitude(n - 1, e)) == INFINITY:
        return NOT_FINITE
    for i in range(n):
        if i == start:
            scale = fabs(d[i])
        else:
            scale = fabs(d[i]) * (1 / (1 + fabs(e[i - 1]) / scale))
        if i == n - 1 or fabs(e[i]) / NEGLIGIBLE <= scale:
            status = solve_block(team, i + 1 - start, d + start, e + start, values + start)
            if status != SUCCESS:
                return status
            start = i + 1
    status = sort_values(team, n, values)
    for i in range(n // 2):
        values[i], values[n - 1 - i] = values[n - 1 - i], values[i]
    return status
