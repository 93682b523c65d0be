"""Most of what the solvers sort is a few sorted runs, which are merged. Keys in no order are
distributed by their bits."""

from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t, uint64_t
from libc.string cimport memcpy, memset

from ..runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, team_status
from .ranks cimport rank_of

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void *)

cdef enum:
    MOST_PASSES = 64  # only NaN keys could ask for more
    AHEAD = 12        # the keys of a long merge are scattered, and must be fetched early
    MOST_MERGED_RUNS = 32
    BUCKETS = 512
    MOST_INSERTED = 16
    POLLED = 4096     # the most keys that are sorted without a look at the team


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


cdef inline int status_for(Team *team, Py_ssize_t n) noexcept nogil:
    return team_status(team) if team != NULL and n > POLLED else SUCCESS


cdef void insert_each(const double *keys, Py_ssize_t n, Py_ssize_t *order) noexcept nogil:
    cdef Py_ssize_t i, place, index
    for i in range(1, n):
        place, index = i, order[i]
        while place > 0 and keys[index] < keys[order[place - 1]]:
            order[place], place = order[place - 1], place - 1
        order[place] = index


cdef inline uint64_t rank_above(double key, int64_t least) noexcept nogil:
    return <uint64_t>rank_of(key) - <uint64_t>least


cdef int distribute(Team *team, const double *keys, Py_ssize_t n, Py_ssize_t *order,
                    Py_ssize_t *scratch) noexcept nogil:
    """Into buckets by the leading bits in which the keys differ, and each bucket likewise. Every
    level takes at least four of the 64 bits."""
    cdef Py_ssize_t[BUCKETS + 1] start
    cdef Py_ssize_t i, bucket, size, buckets = min(2 * n, <Py_ssize_t>BUCKETS)
    cdef int64_t least = INT64_MAX, most = INT64_MIN
    cdef int shift = 0, status = status_for(team, n)
    for i in range(n):
        least, most = min(least, rank_of(keys[order[i]])), max(most, rank_of(keys[order[i]]))
    if least == most or status != SUCCESS:
        return status
    while (<uint64_t>most - <uint64_t>least) >> shift >= <uint64_t>buckets:
        shift += 1
    memset(start, 0, (buckets + 1) * sizeof(Py_ssize_t))
    for i in range(n):
        start[rank_above(keys[order[i]], least) >> shift] += 1
    for bucket in range(buckets):  # each count becomes the end of its bucket, which fills backwards
        start[bucket + 1] += start[bucket]
    for i in range(n - 1, -1, -1):
        bucket = rank_above(keys[order[i]], least) >> shift
        start[bucket] -= 1
        scratch[start[bucket]] = order[i]
    memcpy(order, scratch, n * sizeof(Py_ssize_t))
    for bucket in range(buckets):
        i, size = start[bucket], start[bucket + 1] - start[bucket]
        if size > MOST_INSERTED:
            status = status or distribute(team, keys, size, order + i, scratch)
        elif size > 1:
            insert_each(keys, size, order + i)
    return status


cdef bint has_many_runs(const double *keys, Py_ssize_t n, const Py_ssize_t *order) noexcept nogil:
    cdef Py_ssize_t start = 0, _run
    for _run in range(MOST_MERGED_RUNS):
        start = end_of_run(keys, order, start, n)
        if start == n:
            return False
    return True


cdef int sort_many_indices(Team *team, const double *keys, Py_ssize_t n, Py_ssize_t *order,
                           Py_ssize_t *scratch) noexcept nogil:
    cdef int passes = 0, status = SUCCESS
    if n > 2 * MOST_MERGED_RUNS and has_many_runs(keys, n, order):
        return distribute(team, keys, n, order, scratch)
    while passes < MOST_PASSES and status == SUCCESS and merge_pass(keys, n, order, scratch):
        passes, status = passes + 1, status_for(team, n)
    return status


cdef void sort_indices(const double *keys, Py_ssize_t n, Py_ssize_t *order,
                       Py_ssize_t *scratch) noexcept nogil:
    sort_many_indices(NULL, keys, n, order, scratch)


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
