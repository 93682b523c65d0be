"""Selections work on the whole matrix: the sweeps pass through zero couplings unharmed."""

from libc.math cimport INFINITY, fabs, ldexp, nextafter

from .arena cimport Arena, new_arena, release, take, take_doubles
from .divide cimport divide_and_conquer
from .enclosure cimport TINY, Run, count_up_to
from .refine cimport (
    ESTIMATE_ERROR, enclose_by_counts, enclose_estimates, refine_values, separate_clusters,
    start_run,
)
from .scaling cimport copy_scaled
from .shift cimport moved, shift_at
from .threads cimport OUT_OF_MEMORY, SUCCESS
from .tridiagonal cimport Tridiagonal, scale_matrix
from .twisted cimport twisted_vectors

# For this many eigenvalues, counting in plain double costs about as much as estimating them all.
cdef Py_ssize_t MANY = 1000


cdef int enclose(Team *team, Run *run) noexcept nogil:
    if run.count < min(MANY, run.matrix.n // 2):
        return enclose_by_counts(team, run)
    cdef Arena arena = new_arena()
    cdef double *w = take_doubles(&arena, run.matrix.n)
    cdef int status = OUT_OF_MEMORY
    if w != NULL:
        status = divide_and_conquer(team, run.matrix, w, NULL, NULL)
    if status == SUCCESS:
        enclose_estimates(run, w, ESTIMATE_ERROR * run.matrix.norm, 0)
    release(&arena)
    return status


cdef int find_vectors(Team *team, Arena *arena, Run *run, double *v, Py_ssize_t ldv,
                      double *heads) noexcept nogil:
    cdef double **columns = NULL
    cdef Py_ssize_t j
    if v != NULL:
        columns = <double **>take(arena, run.count, sizeof(void *))
        if columns == NULL:
            return OUT_OF_MEMORY
        for j in range(run.count):
            columns[j] = v + j * ldv
    return separate_clusters(team, arena, run) or twisted_vectors(team, run, NULL, columns, heads)


cdef int some_eigenpairs(Team *team, Py_ssize_t n, const double *d, const double *e,
                         Py_ssize_t first, Py_ssize_t count, double *w, double *v, Py_ssize_t ldv,
                         double *heads) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Tridiagonal matrix
    cdef bint vectors = v != NULL or heads != NULL
    cdef Run run
    cdef int status = (scale_matrix(&arena, n, d, e, &matrix)
                       or start_run(&arena, &run, &matrix, first, count))
    if status == SUCCESS and count > 0:
        status = enclose(team, &run) or refine_values(team, &run, vectors, w)
        copy_scaled(count, w, matrix.exponent, w)
        if status == SUCCESS and vectors:
            status = find_vectors(team, &arena, &run, v, ldv, heads)
    release(&arena)
    return status


cdef int count_eigenvalues(Py_ssize_t n, const double *d, const double *e, double x,
                           Py_ssize_t *count) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Tridiagonal matrix
    cdef int status = scale_matrix(&arena, n, d, e, &matrix)
    cdef double at, halfway
    if status == SUCCESS:
        at = ldexp(x, -matrix.exponent)
        halfway = ldexp(nextafter(x, INFINITY) - x, -matrix.exponent - 1)
        if fabs(at) > 2 * matrix.norm:
            count[0] = n if at > 0 else 0
        elif fabs(at) < TINY and halfway < TINY:  # what lies within TINY is returned as zero
            count[0] = count_up_to(&matrix, shift_at(TINY if x >= 0 else -TINY))
        else:
            count[0] = count_up_to(&matrix, moved(shift_at(at), min(halfway, matrix.norm)))
    release(&arena)
    return status


cdef int refine_estimates(Team *team, Py_ssize_t n, const double *d, const double *e,
                          Py_ssize_t first, Py_ssize_t count, double *w,
                          double relative) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Tridiagonal matrix
    cdef Run run
    cdef int status = (scale_matrix(&arena, n, d, e, &matrix)
                       or start_run(&arena, &run, &matrix, first, count))
    if status == SUCCESS and count > 0:
        copy_scaled(n, w, -matrix.exponent, w)
        enclose_estimates(&run, w, TINY, relative)
        status = refine_values(team, &run, False, w + first)
        copy_scaled(count, w + first, matrix.exponent, w + first)
    release(&arena)
    return status
