"""A natural merge sort: most of what the solvers sort is a few sorted runs."""

from libc.string cimport memcpy

from ..runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, team_status

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void *)

cdef enum:
    MOST_PASSES = 64  # only NaN keys could ask for more
    AHEAD = 12        # the keys of a long merge are scattered, and must be fetched early


cdef void merge_runs(const double *keys, const Py_ssize_t *source, Py_ssize_t middle,
                     Py_ssize_t n, Py_ssize_t *result) noexcept nogil:
    cdef Py_ssize_t left = 0, right = middle, from_right
    while left < middle and right < n:
        if right + AHEAD < n:
            prefetch(keys + source[left + AHEAD])
            prefetch(keys + source[right + AHEAD])
        # Arithmetic in place of a branch, which interleaved spectra would defeat.
        from_right = keys[source[right]] < keys[source[left]]
        result[0] = source[left + from_right * (right - left)]
        result += 1
        right += from_right
        left += 1 - from_right
    memcpy(result, source + left, (middle - left) * sizeof(Py_ssize_t))
    memcpy(result + (middle - left), source + right, (n - right) * sizeof(Py_ssize_t))


cdef inline Py_ssize_t end_of_run(const double *keys, const Py_ssize_t *order, Py_ssize_t start,
                                  Py_ssize_t n) noexcept nogil:
    start += 1
    while start < n and not keys[order[start]] < keys[order[start - 1]]:
        start += 1
    return min(start, n)


cdef bint merge_pass(const double *keys, Py_ssize_t n, Py_ssize_t *order,
                     Py_ssize_t *scratch) noexcept nogil:
    """Halve the number of runs, unless there is only one."""
    cdef Py_ssize_t start = 0, middle, stop
    if end_of_run(keys, order, 0, n) == n:
        return False
    while start < n:
        middle = end_of_run(keys, order, start, n)
        stop = end_of_run(keys, order, middle, n)
        merge_runs(keys, order + start, middle - start, stop - start, scratch + start)
        start = stop
    memcpy(order, scratch, n * sizeof(Py_ssize_t))
    return True


cdef void sort_indices(const double *keys, Py_ssize_t n, Py_ssize_t *order,
                       Py_ssize_t *scratch) noexcept nogil:
    cdef int passes = 0
    while passes < MOST_PASSES and merge_pass(keys, n, order, scratch):
        passes += 1


cdef int sort_many_indices(Team *team, const double *keys, Py_ssize_t n, Py_ssize_t *order,
                           Py_ssize_t *scratch) noexcept nogil:
    cdef int passes = 0, status = SUCCESS
    while passes < MOST_PASSES and status == SUCCESS and merge_pass(keys, n, order, scratch):
        passes, status = passes + 1, team_status(team)
    return status


cdef int sort_and_trace(Team *team, Py_ssize_t n, double *values,
                        Py_ssize_t *places) noexcept nogil:
    cdef Py_ssize_t i = 1
    while i < n and values[i - 1] <= values[i]:
        i += 1
    if i >= n:
        for i in range(n if places != NULL else 0):
            places[i] = i
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef double *keys = take_doubles(&arena, n)
    cdef Py_ssize_t *order = take_indices(&arena, 2 * n)
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        for i in range(n):
            keys[i], order[i] = values[i], i
        status = sort_many_indices(team, keys, n, order, order + n)
        for i in range(n):
            values[i] = keys[order[i]]
            if places != NULL:
                places[order[i]] = i
    release(&arena)
    return status
