"""Find the indices that the estimates stand for, and then solve for those indices.

Inverse iteration would part the vectors of a cluster by Gram-Schmidt. With indices, each comes by
itself, and as accurately from a rough estimate as from a good one.
"""

from libc.math cimport INFINITY, NAN, fabs, isnan
from libc.stdlib cimport abs

from ..numbers.scaling cimport copy_scaled
from ..numbers.slices cimport Slice, length_of
from ..numbers.tridiagonal cimport Tridiagonal, largest_entry, rows_of, scale_matrix
from ..planner.tolerances cimport ESTIMATE_ERROR
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, team_status
from ..runtime.trace cimport report_fallback, report_method
from ..sturm.clusters cimport separate_clusters
from ..sturm.counts cimport bound_counts
from ..sturm.minors_kernel cimport CountBounds
from ..sturm.refine cimport refine_values, start_subset, take_estimates
from ..sturm.subset cimport Subset
from ..sturm.vectors cimport subset_vectors
from ..symmetric.locate cimport count_selected
from ..symmetric.spectrum cimport clear_columns
from .arguments cimport Selection
from .spectrum cimport solve_range

cdef extern from *:
    # In units of |T|, the last distance tried is 2^-32, far from any gap that counts as tight.
    const double LEAST_START "0x1p-17"

cdef enum:
    UNCONFIRMED = -1  # This differs from every status.
    DISTANCES = 4       # One sweep tries this many distances, each 16 times less than the last.
    # Computing this many eigenvalues for each estimate is cheaper than counting between them.
    DENSE = 4

# How far beyond its nearest eigenvalue an estimate may be pushed. It is relative to the largest
# entry of the whole matrix, as the errors of estimates are.
cdef double FAR = 1e-3

cdef struct Matching:
    Team *team
    Entries entries
    const double *w
    double *values       # These are the eigenvalues by index, or NaN until they are computed.
    Py_ssize_t *nearest  # For each estimate, this is the index of its nearest eigenvalue,
    Py_ssize_t *index    # and this is that of the one that it is paired with.
    int status


cdef void solve(Matching *matching, Py_ssize_t first, Py_ssize_t stop, double *z,
                Py_ssize_t ldz) noexcept nogil:
    first, stop = max(first, 0), min(stop, matching.entries.n)
    cdef Selection wanted = Selection(kind=b"I", low=0, high=0, indices=Slice(first, stop))
    matching.status = matching.status or solve_range(matching.team, matching.entries, wanted, False,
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
    the next free one, or the unbroken run of pairs before it moves down by one."""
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
    if -least > most:
        for i in range(n):
            v[i] = 0.0 - v[i]  # Plain negation would turn zeros into -0.


cdef int solve_matched(Team *team, Entries entries, Py_ssize_t count, const double *w, double *z,
                       Py_ssize_t ldz, double far, int *astray) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t j
    cdef Matching matching = Matching(
        team=team, entries=entries, w=w, values=take_doubles(&arena, entries.n),
        nearest=take_indices(&arena, count), index=take_indices(&arena, count), status=SUCCESS)
    if arena.failed:
        release(&arena)
        return OUT_OF_MEMORY
    for j in range(entries.n):
        matching.values[j] = NAN
    if count == entries.n:
        solve_all(&matching, z, ldz)
    else:
        solve_some(&matching, count, z, ldz)
    if matching.status == SUCCESS:
        for j in range(count):
            astray[j] = (distance(&matching, j, matching.index[j])
                         > distance(&matching, j, matching.nearest[j]) + far)
    release(&arena)
    return matching.status


cdef int confirm(Team *team, Subset *subset, const double *w, CountBounds *tests) noexcept nogil:
    """Set the index of the first eigenvalue."""
    cdef Py_ssize_t j
    for j in range(subset.count):
        if not fabs(w[j]) < 2 * subset.matrix.norm:
            return UNCONFIRMED
        tests[j] = CountBounds(x=w[j], absolute=ESTIMATE_ERROR / 4 * subset.matrix.norm,
                               relative=0, fewest=0, most=0)
    cdef int status = bound_counts(team, &subset.minors, subset.count, tests)
    if status != SUCCESS:
        return status
    subset.first = tests[0].fewest
    for j in range(subset.count):
        if not tests[j].fewest == subset.first + j == tests[j].most - 1:
            return UNCONFIRMED
    return SUCCESS


cdef int place_guard(Team *team, const Subset *subset, double *edge, int side) noexcept nogil:
    """Set edge[side]. Guards only measure gaps, so a point short of the neighbour will do."""
    cdef CountBounds[DISTANCES] tests
    cdef double reach = subset.matrix.norm
    cdef int k, status
    while reach > LEAST_START * subset.matrix.norm:
        for k in range(DISTANCES):
            reach /= 16
            tests[k] = CountBounds(x=edge[0], absolute=reach, relative=0, fewest=0, most=0)
        status = bound_counts(team, &subset.minors, DISTANCES, tests)
        for k in range(DISTANCES):
            if status != SUCCESS or (tests[k].fewest == subset.first if side < 0 else
                                     tests[k].most == subset.first + subset.count):
                edge[side] = edge[0] + side * tests[k].absolute
                return status
    return UNCONFIRMED


cdef int start_from(Team *team, Arena *arena, Subset *subset, const double *w) noexcept nogil:
    cdef Py_ssize_t n = subset.matrix.n, count = subset.count
    cdef double *estimates = take_doubles(arena, n)
    cdef CountBounds *tests = <CountBounds *>take(arena, count, sizeof(CountBounds))
    if arena.failed:
        return OUT_OF_MEMORY
    copy_scaled(count, w, -subset.matrix.exponent, estimates)
    cdef int status = confirm(team, subset, estimates, tests)
    if status != SUCCESS:
        return status
    copy_scaled(count, w, -subset.matrix.exponent, estimates + subset.first)
    if subset.first > 0:
        status = place_guard(team, subset, estimates + subset.first, -1)
    if subset.first + count < n:
        status = status or place_guard(team, subset, estimates + subset.first + count - 1, 1)
    if status == SUCCESS:
        take_estimates(subset, estimates, True)
    return status


cdef int solve_if_confirmed(Team *team, Entries entries, Py_ssize_t count, const double *w,
                            double *z, Py_ssize_t ldz) noexcept nogil:
    """Take a shorter way in the usual case, where the estimates are those of consecutive
    eigenvalues and each is within rounding error of only one. Sturm counts confirm that.

    Vector j goes to z + j ldz, which holds zeros, unless the result is UNCONFIRMED.
    """
    cdef Tridiagonal matrix
    cdef Subset subset
    cdef Py_ssize_t j
    cdef Arena arena = new_arena()
    cdef double *values = take_doubles(&arena, count)
    cdef double **columns = <double **>take(&arena, count, sizeof(void *))
    if arena.failed:
        release(&arena)
        return OUT_OF_MEMORY
    for j in range(count):
        columns[j] = z + j * ldz
    cdef int status = (
        scale_matrix(&arena, entries, &matrix)
        or start_subset(&arena, &subset, &matrix, 0, count)
        or start_from(team, &arena, &subset, w)
        or refine_values(team, &subset, True, values)
        or separate_clusters(team, &arena, &subset)
        or subset_vectors(team, &subset, NULL, columns, NULL))
    release(&arena)
    return status


cdef int solve_block(Team *team, Entries entries, Py_ssize_t count, const double *w, double *z,
                     Py_ssize_t ldz, double far, int *astray) noexcept nogil:
    cdef Py_ssize_t j
    cdef int status = UNCONFIRMED
    for j in range(count):
        astray[j] = False
    if count < entries.n:
        status = solve_if_confirmed(team, entries, count, w, z, ldz)
        if status == UNCONFIRMED:
            report_fallback(team, "estimates taken as consecutive", count, "eigenvalues")
        else:
            report_method(team, "estimates confirmed by Sturm counts", count, "eigenvalues", 0)
    if status == UNCONFIRMED:
        report_method(team, "estimates matched to eigenvalues", count, "eigenvalues", 0)
        status = solve_matched(team, entries, count, w, z, ldz, far, astray)
    for j in range(count):
        make_largest_positive(entries.n, z + j * ldz)
    return status


cdef Slice rows_of_block(int label, const int *block_ends) noexcept nogil:
    """A negative label marks an estimate that did not converge, and names the same block."""
    label = abs(label)
    return Slice(block_ends[label - 2] if label > 1 else 0, block_ends[label - 1])


cdef int check_estimates(int n, Estimates estimates) noexcept nogil:
    cdef const int *block = estimates.block
    cdef Slice rows
    cdef int j
    for j in range(estimates.count):
        if block[j] == 0 or not -n <= block[j] <= n or (j and abs(block[j]) < abs(block[j - 1])):
            return BAD_BLOCK
        if isnan(estimates.w[j]) or (j and abs(block[j]) == abs(block[j - 1])
                                     and estimates.w[j] < estimates.w[j - 1]):
            return BAD_ESTIMATE
    for j in range(estimates.count):
        rows = rows_of_block(block[j], estimates.block_ends)
        if not 0 <= rows.first < rows.stop <= n:
            return BAD_BLOCK_END
    return 0


cdef int vectors_near(Team *team, Entries entries, Estimates estimates, double *z, Py_ssize_t ldz,
                      int *failed) noexcept nogil:
    cdef Py_ssize_t j, first = 0
    cdef Slice rows
    cdef int status = SUCCESS
    cdef double far = FAR * largest_entry(entries)
    clear_columns(entries.n, estimates.count, z, ldz)
    for j in range(estimates.count):
        failed[j] = True
        if j + 1 < estimates.count and abs(estimates.block[j + 1]) == abs(estimates.block[j]):
            continue
        rows = rows_of_block(estimates.block[j], estimates.block_ends)
        status = status or solve_block(
            team, rows_of(entries, rows.first, rows.stop), min(j + 1 - first, length_of(rows)),
            estimates.w + first, z + first * ldz + rows.first, ldz, far, failed + first)
        first = j + 1
    return status
