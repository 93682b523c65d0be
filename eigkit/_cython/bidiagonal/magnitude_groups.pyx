"""The next group's matrix is what remains when the large entries are eliminated.

To an eigenvalue s, two rows that are coupled by an entry z >> s are a pivot. Eliminating them
makes each a multiple of the other's outer neighbour, and couples those two neighbours. The rows
that remain stand for vectors with disjoint supports, so the result is again a Golub-Kahan matrix.
What is neglected changes its entries by (s / z)^2, relatively, and the eigenvector by s / z.
"""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport fabs
from libc.string cimport memset

from ..numbers.scaling cimport largest_magnitude
from ..numbers.tridiagonal cimport scale_matrix
from ..numbers.wide_exponents cimport (
    Wide, is_one, times_power, wide, wide_add_positive, wide_divide, wide_multiply, wide_sqrt,
)
from ..runtime.arena cimport new_arena, release, take, take_doubles, take_indices
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, team_status
from ..runtime.trace cimport report_method

cdef enum:
    MARGIN = 64  # Entries this many orders above a group's end are eliminated for the next.

cdef double GAP_BETWEEN_GROUPS = 2.0 ** -24

cdef struct Row:
    Wide entry  # This couples the row to the next.
    Wide squared_norm  # The row stands for a vector with this squared norm.
    Py_ssize_t origin

# Row `eliminated` of the eigenvector is `factor` times row `kept`.
cdef struct Substitution:
    Py_ssize_t eliminated, kept
    Wide factor

cdef struct Remainder:
    Entries golub_kahan
    bint for_vectors
    int depth
    Row *rows  # This is NULL until the first elimination.
    Py_ssize_t row_count
    Substitution *substitutions
    Py_ssize_t substitution_count


cdef int form_golub_kahan(Arena *arena, Entries bidiagonal, Entries *golub_kahan) noexcept nogil:
    cdef Py_ssize_t i, n = bidiagonal.n
    cdef double *zeros = take_doubles(arena, 4 * n)
    if zeros == NULL:
        return OUT_OF_MEMORY
    cdef double *entries = zeros + 2 * n
    memset(zeros, 0, 2 * n * sizeof(double))
    for i in range(n):
        entries[2 * i], entries[2 * i + 1] = bidiagonal.d[i], bidiagonal.e[i] if i < n - 1 else 0
    golub_kahan[0] = Entries(2 * n, zeros, entries, NULL)
    return SUCCESS


cdef int start_remainder(Arena *arena, Remainder *remainder) noexcept nogil:
    cdef Entries golub_kahan = remainder.golub_kahan
    cdef Wide one = wide(1, 0, 0)
    cdef Py_ssize_t i
    remainder.rows = <Row *>take(arena, golub_kahan.n, sizeof(Row))
    if remainder.for_vectors:
        remainder.substitutions = <Substitution *>take(arena, golub_kahan.n, sizeof(Substitution))
    if arena.failed:
        return OUT_OF_MEMORY
    for i in range(golub_kahan.n):
        remainder.rows[i] = Row(entry=Wide(0, 0, 0), squared_norm=one, origin=i)
        if i < golub_kahan.n - 1:
            remainder.rows[i].entry = wide(
                golub_kahan.e[i], golub_kahan.e_rest[i] if golub_kahan.e_rest != NULL else 0, 0)
    return SUCCESS


cdef Wide substitute(Remainder *remainder, const Row *eliminated, Row *kept, Wide entry,
                     Wide pivot) noexcept nogil:
    cdef Wide factor = wide_divide(Wide(-entry.hi, -entry.lo, entry.exponent), pivot)
    kept.squared_norm = wide_add_positive(
        kept.squared_norm, wide_multiply(wide_multiply(factor, factor), eliminated.squared_norm))
    if remainder.for_vectors:
        remainder.substitutions[remainder.substitution_count] = Substitution(
            eliminated=eliminated.origin, kept=kept.origin, factor=factor)
        remainder.substitution_count += 1
    return factor


cdef inline Py_ssize_t exponent_after(const Row *row) noexcept nogil:
    """Give the exponent of the row's entry once the vectors are normalized, to within two."""
    return row.entry.exponent - (row.squared_norm.exponent + row[1].squared_norm.exponent) // 2


cdef void eliminate(Remainder *remainder, Py_ssize_t limit) noexcept nogil:
    """Remove the entries above 2^limit. Those already passed can only shrink."""
    cdef Row *rows = remainder.rows
    cdef Row *above
    cdef Py_ssize_t i = 0, kept = 0, count = remainder.row_count
    while i < count:
        if i == count - 1 or rows[i].entry.hi == 0 or exponent_after(rows + i) <= limit:
            rows[kept] = rows[i]
            kept, i = kept + 1, i + 1
            continue
        if i + 2 < count:
            substitute(remainder, rows + i, rows + i + 2, rows[i + 1].entry, rows[i].entry)
        if kept > 0:
            above = rows + kept - 1
            above.entry = wide_multiply(
                substitute(remainder, rows + i + 1, above, above.entry, rows[i].entry),
                rows[i + 1].entry)
        i += 2
    remainder.row_count = kept


cdef int form_matrix(Arena *arena, const Remainder *remainder,
                     MagnitudeGroup *group) noexcept nogil:
    cdef const Row *rows = remainder.rows
    cdef Py_ssize_t i, count = remainder.row_count
    cdef double *numbers = take_doubles(arena, 3 * count)
    cdef Wide entry
    if numbers == NULL:
        return OUT_OF_MEMORY
    group.is_zero = True
    for i in range(count - 1):
        if rows[i].entry.hi != 0 and (group.is_zero or exponent_after(rows + i) > group.exponent):
            group.is_zero, group.exponent = False, exponent_after(rows + i)
    for i in range(count - 1):
        entry = rows[i].entry
        if not (is_one(rows[i].squared_norm) and is_one(rows[i + 1].squared_norm)):
            entry = wide_divide(entry, wide_sqrt(wide_multiply(rows[i].squared_norm,
                                                               rows[i + 1].squared_norm)))
        numbers[i] = 0
        numbers[count + i] = times_power(entry.hi, entry.exponent - group.exponent)
        numbers[2 * count + i] = times_power(entry.lo, entry.exponent - group.exponent)
    numbers[count - 1] = 0
    return scale_matrix(arena, Entries(count, numbers, numbers + count, numbers + 2 * count),
                        &group.matrix)


cdef int form_weights(Arena *arena, const Remainder *remainder,
                      MagnitudeGroup *group) noexcept nogil:
    """Undo the substitutions. A row that was eliminated at an end has none, and is zero."""
    cdef Py_ssize_t i, order = remainder.golub_kahan.n
    cdef Py_ssize_t *source = take_indices(arena, order)
    cdef double *weight = take_doubles(arena, order)
    cdef Wide *exact = <Wide *>take(arena, order, sizeof(Wide))
    cdef const Row *row
    cdef const Substitution *undone
    if arena.failed:
        return OUT_OF_MEMORY
    for i in range(order):
        source[i], exact[i] = 0, Wide(0, 0, 0)
    for i in range(remainder.row_count):
        row = remainder.rows + i
        source[row.origin], exact[row.origin] = i, wide_divide(wide(1, 0, 0),
                                                               wide_sqrt(row.squared_norm))
    for i in range(remainder.substitution_count - 1, -1, -1):
        undone = remainder.substitutions + i
        source[undone.eliminated] = source[undone.kept]
        exact[undone.eliminated] = wide_multiply(undone.factor, exact[undone.kept])
    for i in range(order):
        weight[i] = times_power(exact[i].hi, exact[i].exponent)
    group.source, group.weight = source, weight
    return SUCCESS


cdef int form_group(Arena *arena, const Remainder *remainder, MagnitudeGroup *group) noexcept nogil:
    cdef int status
    group.source, group.weight = NULL, NULL
    if remainder.rows == NULL:
        group.exponent = 0
        group.is_zero = largest_magnitude(remainder.golub_kahan.n - 1, remainder.golub_kahan.e) == 0
        status = scale_matrix(arena, remainder.golub_kahan, &group.matrix)
    else:
        status = (form_matrix(arena, remainder, group)
                  or (remainder.for_vectors and form_weights(arena, remainder, group)))
    if status == SUCCESS:
        group.exponent += group.matrix.exponent
    return status


cdef bint is_bounded_below(const Tridiagonal *matrix, double bound) noexcept nogil:
    """Try to prove from the inverse's column sums that every singular value exceeds the bound."""
    cdef double column = 0, most = 1 / (bound * matrix.n)
    cdef Py_ssize_t i
    for i in range(0, matrix.n, 2):
        column = (1 + fabs(matrix.e[i - 1]) * column) * (1 / fabs(matrix.e[i]))
        if not column < most:
            return False
    return True


cdef bint has_gap(const Tridiagonal *matrix, double low, double high,
                  Py_ssize_t *below) noexcept nogil:
    """Count the singular values below both ends by the stationary qd transform, and tell whether
    the counts agree. Each is exact for values that have moved by 2 matrix.n eps, relatively."""
    cdef double[2] shift = [low * low, high * high]
    cdef double[2] change = [-shift[0], -shift[1]]
    cdef Py_ssize_t[2] count = [0, 0]
    cdef double pivot
    cdef Py_ssize_t i, k
    for i in range(0, matrix.n, 2):
        for k in range(2):
            pivot = (matrix.e[i] * matrix.e[i] + change[k]) or -DBL_MIN
            count[k] += pivot < 0
            change[k] = matrix.e[i + 1] * matrix.e[i + 1] * (change[k] / pivot) - shift[k]
    below[0] = count[0]
    return count[0] == count[1]


cdef int count_deeper(Team *team, const MagnitudeGroup *group, int depth,
                      Py_ssize_t *count) noexcept nogil:
    """Count the values below the first gap above 2^-depth."""
    cdef double end = times_power(1, -depth)
    cdef double ratio = 1 + GAP_BETWEEN_GROUPS + 4 * group.matrix.n * DBL_EPSILON
    count[0] = 0
    if group.is_zero or is_bounded_below(&group.matrix, end):
        return SUCCESS
    while not has_gap(&group.matrix, end, end * ratio, count) and team_status(team) == SUCCESS:
        end *= ratio
    return team_status(team)


cdef int visit_group(Team *team, const Remainder *remainder, MagnitudeGroup *group,
                     Py_ssize_t first,
                     GroupTask task, void *context) noexcept nogil:
    """Run the task on the group's values from `first` on, and lower wanted.stop past them."""
    cdef Arena arena = new_arena()
    cdef Py_ssize_t deeper = 0
    cdef int status = (form_group(&arena, remainder, group)
                       or count_deeper(team, group, remainder.depth, &deeper))
    group.wanted.first = max(first, deeper)
    if status == SUCCESS and group.wanted.first < group.wanted.stop:
        status = task(context, group)
        group.wanted.stop = group.wanted.first
    release(&arena)
    return status


cdef int for_each_group(Team *team, Entries golub_kahan, Py_ssize_t first, Py_ssize_t stop,
                        bint for_vectors, GroupTask task, void *context) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Remainder remainder = Remainder(
        golub_kahan=golub_kahan, for_vectors=for_vectors,
        depth=VECTORS_DEPTH if for_vectors else VALUES_DEPTH, rows=NULL, row_count=golub_kahan.n,
        substitutions=NULL, substitution_count=0)
    cdef Py_ssize_t before
    cdef MagnitudeGroup group
    group.wanted.stop = stop
    cdef int status = visit_group(team, &remainder, &group, first, task, context)
    if status == SUCCESS and first < group.wanted.stop:
        status = start_remainder(&arena, &remainder)
    while status == SUCCESS and first < group.wanted.stop:
        before = remainder.row_count
        eliminate(&remainder, group.exponent - remainder.depth + MARGIN)
        report_method(team, "elimination of large entries, to rescale",
                      (before - remainder.row_count) // 2, "rows", 0)
        # Whatever the arithmetic did, the loop ends and the wanted values are in the matrix.
        if 2 * group.wanted.stop <= remainder.row_count < before:
            status = visit_group(team, &remainder, &group, first, task, context)
        else:
            status = NO_CONVERGENCE
    release(&arena)
    return status
