"""Enclose, refine, and factor. The sweeps pass through zero couplings unharmed."""

from libc.math cimport INFINITY, fabs, ldexp, nextafter

from ..divide.cuppen cimport divide_and_conquer
from ..numbers.quadruple cimport moved, shift_at
from ..numbers.scaling cimport copy_scaled
from ..numbers.tridiagonal cimport Tridiagonal, scale_matrix
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from ..sturm.bisection cimport bisect, is_small
from ..sturm.enclosure cimport Run
from ..sturm.probes cimport count_up_to
from ..sturm.refine cimport (
    ESTIMATE_ERROR, PAIR_NOISE, enclose_by_counts, enclose_estimates, refine_values,
    separate_clusters, start_run,
)
from ..sturm.twisted cimport twisted_vectors

# For this many eigenvalues, counting in plain double costs about as much as estimating them all.
cdef Py_ssize_t MANY = 1000


cdef int enclose(Team *team, Run *run) noexcept nogil:
    cdef bint small = is_small(run.matrix)
    if run.count < min(MANY, run.matrix.n // 2) and not small:
        return enclose_by_counts(team, run)
    cdef Arena arena = new_arena()
    cdef double *w = take_doubles(&arena, run.matrix.n)
    cdef int status = OUT_OF_MEMORY
    if w != NULL and small:
        status = bisect(team, run.matrix, max(run.first - 1, 0),
                        min(run.first + run.count + 1, run.matrix.n), w)
    elif w != NULL:
        status = divide_and_conquer(team, run.matrix, w, NULL, NULL)
    if status == SUCCESS:
        enclose_estimates(run, w, ESTIMATE_ERROR * run.matrix.norm, 0)
    release(&arena)
    return status


cdef int some_eigenpairs(Team *team, Entries entries, Py_ssize_t first, Py_ssize_t count, double *w,
                         double **columns, double *heads) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Tridiagonal matrix
    cdef bint vectors = columns != NULL or heads != NULL
    cdef Run run
    cdef int status = (scale_matrix(&arena, entries, &matrix)
                       or start_run(&arena, &run, &matrix, first, count))
    if status == SUCCESS and count > 0:
        status = enclose(team, &run) or refine_values(team, &run, vectors, w)
        copy_scaled(count, w, matrix.exponent, w)
        if status == SUCCESS and vectors:
            status = (separate_clusters(team, &arena, &run)
                      or twisted_vectors(team, &run, NULL, columns, heads))
    release(&arena)
    return status


cdef int count_in_noise(Team *team, Entries entries, double x, Py_ssize_t high,
                        Py_ssize_t *low) noexcept nogil:
    """Raise `low` to the count, by bisection on the eigenvalues themselves."""
    cdef Py_ssize_t middle
    cdef double value = 0
    cdef int status = SUCCESS
    while low[0] < high and status == SUCCESS:
        middle = (low[0] + high) // 2
        status = some_eigenpairs(team, entries, middle, 1, &value, NULL, NULL)
        if value <= x:
            low[0] = middle + 1
        else:
            high = middle
    return status


cdef int count_scaled(Team *team, Entries entries, const Tridiagonal *matrix, double x,
                      Py_ssize_t *count) noexcept nogil:
    """Counting halfway to the next double is safe from rounding errors when x is an eigenvalue,
    unless x is so small that they reach that far."""
    cdef Py_ssize_t high = 0
    cdef double at = ldexp(x, -matrix.exponent), noise = PAIR_NOISE * matrix.norm
    cdef double halfway = ldexp(nextafter(x, INFINITY) - x, -matrix.exponent - 1)
    if fabs(at) > 2 * matrix.norm:
        count[0] = matrix.n if at > 0 else 0
        return SUCCESS
    if halfway > noise:
        return count_up_to(team, matrix, moved(shift_at(at), min(halfway, 4 * matrix.norm)), count)
    return (count_up_to(team, matrix, moved(shift_at(at), -4 * noise), count)
            or count_up_to(team, matrix, moved(shift_at(at), 4 * noise), &high)
            or count_in_noise(team, entries, x, high, count))


cdef int count_eigenvalues(Team *team, Entries entries, double x, Py_ssize_t *count) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Tridiagonal matrix
    cdef int status = (scale_matrix(&arena, entries, &matrix)
                       or count_scaled(team, entries, &matrix, x, count))
    release(&arena)
    return status
