"""Find the indices that the estimates stand for, and then solve for those indices.

Inverse iteration would part the vectors of a cluster by Gram-Schmidt. With indices, each comes by
itself, and as accurately from a rough estimate as from a good one.
"""

from libc.math cimport INFINITY, NAN, fabs, isnan
from libc.stdlib cimport abs

from ..numbers.tridiagonal cimport largest_entry, rows_of
from ..runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, team_status
from ..symmetric.range_of_matrix cimport count_selected
from ..symmetric.whole_spectrum cimport clear_columns
from .arguments cimport Range
from .confirmed cimport UNCONFIRMED, solve_if_confirmed
from .spectrum cimport solve_range

cdef enum:
    # Computing this many eigenvalues for each estimate is cheaper than counting between them.
    DENSE = 4

# How far beyond its nearest eigenvalue an estimate may be pushed. It is relative to the largest
# entry of the whole matrix, as the errors of estimates are.
cdef double FAR = 1e-3

cdef struct Matching:
    Team *team
    Entries entries
    const double *w
    double *values       # the eigenvalues by index, and NaN for those not yet computed
    Py_ssize_t *nearest  # for each estimate, the index of its nearest eigenvalue,
    Py_ssize_t *index    # and of the one that it is paired with
    int status


cdef void solve(Matching *matching, Py_ssize_t first, Py_ssize_t stop, double *z,
                Py_ssize_t ldz) noexcept nogil:
    first, stop = max(first, 0), min(stop, matching.entries.n)
    matching.status = matching.status or solve_range(
        matching.team, matching.entries, Range(b"I", 0, 0, first, stop), False,
        matching.values + first, z, ldz)


cdef Py_ssize_t count_up_to(Matching *matching, Py_ssize_t j) noexcept nogil:
    cdef Py_ssize_t count = 0
    matching.status = matching.status or count_selected(matching.team, matching.entries,
                                                        matching.w[j], &count)
    return count


cdef double distance(Matching *matching, Py_ssize_t j, Py_ssize_t i,
                     Py_ssize_t reach=0) noexcept nogil:
    """From estimate j to eigenvalue i. If that is unknown, `reach` more on each side come too."""
    if not 0 <= i < matching.entries.n:
        return INFINITY
    if isnan(matching.values[i]):
        solve(matching, i - reach, i + reach + 1, NULL, 0)
    return fabs(matching.w[j] - matching.values[i])


cdef void scan_for_nearest(Matching *matching, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t low,
                           Py_ssize_t high) noexcept nogil:
    """Eigenvalues low - 1 to high are known, and surround estimates first..stop."""
    cdef Py_ssize_t j, i = max(low - 1, 0), last = min(high, matching.entries.n - 1)
    for j in range(first, stop):
        while i < last and (matching.values[i + 1] <= matching.w[j]
                            or distance(matching, j, i + 1) < distance(matching, j, i)):
            i += 1
        matching.nearest[j] = i


cdef void find_nearest(Matching *matching, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t low,
                       Py_ssize_t high) noexcept nogil:
    """The first and the last of these estimates have `low` and `high` eigenvalues up to them."""
    cdef Py_ssize_t middle = (first + stop) // 2
    if stop - first == 1 or high - low <= DENSE * (stop - first):
        solve(matching, low - 1, max(low, high) + 1, NULL, 0)
        scan_for_nearest(matching, first, stop, low, high)
    else:
        find_nearest(matching, first, middle, low, count_up_to(matching, middle - 1))
        find_nearest(matching, middle, stop, count_up_to(matching, middle), high)


cdef void pair_next(Matching *matching, Py_ssize_t j) noexcept nogil:
    """Extend the best pairing to estimate j. If its nearest eigenvalue is taken, either it goes to
    the next free one, or the unbroken run of pairs before it moves down to make room."""
    cdef Py_ssize_t *index = matching.index
    cdef Py_ssize_t k, start = j - 1
    if j == 0 or matching.nearest[j] > index[j - 1]:
        index[j] = matching.nearest[j]
        return
    while start > 0 and index[start - 1] == index[start] - 1:
        start -= 1
    cdef double up = distance(matching, j, index[j - 1] + 1, j - start)
    cdef double down = distance(matching, j, index[j - 1])
    for k in range(start, j):
        down += distance(matching, k, index[k] - 1, j - start) - distance(matching, k, index[k])
    index[j] = index[j - 1] + 1
    if index[j] == matching.entries.n or (index[start] > 0 and down < up):
        for k in range(start, j + 1):
            index[k] -= 1


cdef void solve_some(Matching *matching, Py_ssize_t count, double *z,
                     Py_ssize_t ldz) noexcept nogil:
    cdef Py_ssize_t j, start = 0, low = count_up_to(matching, 0)
    cdef const Py_ssize_t *index = matching.index
    find_nearest(matching, 0, count, low, count_up_to(matching, count - 1) if count > 1 else low)
    for j in range(count):
        matching.status = matching.status or team_status(matching.team)
        if matching.status != SUCCESS:
            return
        pair_next(matching, j)
    for j in range(count):
        if j + 1 == count or index[j + 1] > index[j] + 1:
            solve(matching, index[start], index[j] + 1, z + start * ldz, ldz)
            start = j + 1


cdef void solve_all(Matching *matching, double *z, Py_ssize_t ldz) noexcept nogil:
    cdef Py_ssize_t j, n = matching.entries.n
    solve(matching, 0, n, z, ldz)
    scan_for_nearest(matching, 0, n, 0, n)
    for j in range(n):
        matching.index[j] = j


cdef void make_largest_positive(Py_ssize_t n, double *v) noexcept nogil:
    cdef Py_ssize_t i
    cdef double least = 0, most = 0
    for i in range(n):
        least, most = min(least, v[i]), max(most, v[i])
    for i in range(n if -least > most else 0):
        v[i] = 0.0 - v[i]  # not -v[i], which would print zeros as -0


cdef int solve_matched(Team *team, Entries entries, Py_ssize_t count, const double *w, double *z,
                       Py_ssize_t ldz, double far, int *astray) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t j
    cdef Matching matching = Matching(team, entries, w, take_doubles(&arena, entries.n),
                                      take_indices(&arena, count), take_indices(&arena, count),
                                      SUCCESS)
    if arena.failed:
        release(&arena)
        return OUT_OF_MEMORY
    for j in range(entries.n):
        matching.values[j] = NAN
    if count == entries.n:
        solve_all(&matching, z, ldz)
    else:
        solve_some(&matching, count, z, ldz)
    for j in range(count if matching.status == SUCCESS else 0):
        astray[j] = (distance(&matching, j, matching.index[j])
                     > distance(&matching, j, matching.nearest[j]) + far)
    release(&arena)
    return matching.status


cdef int solve_block(Team *team, Entries entries, Py_ssize_t count, const double *w, double *z,
                     Py_ssize_t ldz, double far, int *astray) noexcept nogil:
    cdef Py_ssize_t j
    cdef int status = UNCONFIRMED
    for j in range(count):
        astray[j] = False
    if count < entries.n:
        status = solve_if_confirmed(team, entries, count, w, z, ldz)
    if status == UNCONFIRMED:
        status = solve_matched(team, entries, count, w, z, ldz, far, astray)
    for j in range(count):
        make_largest_positive(entries.n, z + j * ldz)
    return status


cdef (int, int) rows_of_block(int label, const int *block_ends) noexcept nogil:
    """A negative label marks an estimate that did not converge, and names the same block."""
    label = abs(label)
    return block_ends[label - 2] if label > 1 else 0, block_ends[label - 1]


cdef int check_estimates(int n, Estimates estimates) noexcept nogil:
    cdef const int *block = estimates.block
    cdef int j, start, stop
    for j in range(estimates.count):
        if block[j] == 0 or not -n <= block[j] <= n or (j and abs(block[j]) < abs(block[j - 1])):
            return BAD_BLOCK
        if isnan(estimates.w[j]) or (j and abs(block[j]) == abs(block[j - 1])
                                     and estimates.w[j] < estimates.w[j - 1]):
            return BAD_ESTIMATE
    for j in range(estimates.count):
        start, stop = rows_of_block(block[j], estimates.block_ends)
        if not 0 <= start < stop <= n:
            return BAD_BLOCK_END
    return 0


cdef int vectors_near(Team *team, Entries entries, Estimates estimates, double *z, Py_ssize_t ldz,
                      int *failed) noexcept nogil:
    cdef Py_ssize_t j, first = 0
    cdef int start, stop, status = SUCCESS
    cdef double far = FAR * largest_entry(entries)
    clear_columns(entries.n, estimates.count, z, ldz)
    for j in range(estimates.count):
        failed[j] = True
        if j + 1 < estimates.count and abs(estimates.block[j + 1]) == abs(estimates.block[j]):
            continue
        start, stop = rows_of_block(estimates.block[j], estimates.block_ends)
        status = status or solve_block(
            team, rows_of(entries, start, stop), min(j + 1 - first, stop - start),
            estimates.w + first, z + first * ldz + start, ldz, far, failed + first)
        first = j + 1
    return status
