"""The next tier's zigzag is what remains when the large entries are eliminated.

To an eigenvalue s, two rows that are coupled by an entry z >> s are a pivot. Eliminating them
makes each a multiple of the other's outer neighbour, and couples those two neighbours. The rows
that remain stand for vectors with disjoint supports, so the result is again a zigzag. What is
neglected changes its entries by (s / z)^2, relatively, and the eigenvector by s / z.
"""

from libc.math cimport fabs
from libc.string cimport memset

from ..numbers.quad_double cimport quad_from
from ..numbers.scaling cimport largest_magnitude
from ..numbers.tridiagonal cimport scale_matrix
from ..runtime.arena cimport new_arena, release, take, take_doubles, take_indices
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS
from ..sturm.probes cimport count_up_to
from .wide_exponents cimport (
    Wide, is_one, positive_sum, product, quotient, square_root, times_power, wide,
)

cdef enum:
    # A tier ends this many binary orders below its largest entry. For values that is the range of
    # decoupling, and for vectors that of the symmetric solver's fast sweeps.
    VALUES_DEPTH = 400
    VECTORS_DEPTH = 300
    MARGIN = 64  # entries this many orders above the end are eliminated for the next tier

cdef double PARTING_GAP = 2.0 ** -24

cdef struct Row:
    Wide entry  # couples it to the next row
    Wide mass   # the squared norm of the vector that it stands for
    Py_ssize_t origin

# Row `gone` of the eigenvector is `factor` times row `kept`.
cdef struct Fold:
    Py_ssize_t gone, kept
    Wide factor

cdef struct Remainder:
    Entries zigzag
    bint for_vectors
    int depth
    Row *rows  # NULL until the first elimination
    Py_ssize_t row_count
    Fold *folds
    Py_ssize_t fold_count


cdef int form_zigzag(Arena *arena, Entries bidiagonal, Entries *zigzag) noexcept nogil:
    cdef Py_ssize_t i, n = bidiagonal.n
    cdef double *zeros = take_doubles(arena, 4 * n)
    if zeros == NULL:
        return OUT_OF_MEMORY
    cdef double *entries = zeros + 2 * n
    memset(zeros, 0, 2 * n * sizeof(double))
    for i in range(n):
        entries[2 * i], entries[2 * i + 1] = bidiagonal.d[i], bidiagonal.e[i] if i < n - 1 else 0
    zigzag[0] = Entries(2 * n, zeros, entries, NULL)
    return SUCCESS


cdef int start_remainder(Arena *arena, Remainder *remainder) noexcept nogil:
    cdef Entries zigzag = remainder.zigzag
    cdef Wide one = wide(1, 0, 0)
    cdef Py_ssize_t i
    remainder.rows = <Row *>take(arena, zigzag.n, sizeof(Row))
    remainder.folds = <Fold *>take(arena, zigzag.n, sizeof(Fold))
    if arena.failed:
        return OUT_OF_MEMORY
    for i in range(zigzag.n):
        remainder.rows[i] = Row(Wide(0, 0, 0), one, i)
        if i < zigzag.n - 1:
            remainder.rows[i].entry = wide(
                zigzag.e[i], zigzag.e_rest[i] if zigzag.e_rest != NULL else 0, 0)
    return SUCCESS


cdef Wide fold(Remainder *remainder, const Row *gone, Row *kept, Wide entry,
               Wide pivot) noexcept nogil:
    cdef Wide factor = quotient(Wide(-entry.high, -entry.low, entry.exponent), pivot)
    kept.mass = positive_sum(kept.mass, product(product(factor, factor), gone.mass))
    remainder.folds[remainder.fold_count] = Fold(gone.origin, kept.origin, factor)
    remainder.fold_count += 1
    return factor


cdef inline Py_ssize_t exponent_after(const Row *row) noexcept nogil:
    """Of the row's entry between unit vectors, give or take two."""
    return row.entry.exponent - (row.mass.exponent + row[1].mass.exponent) // 2


cdef void eliminate(Remainder *remainder, Py_ssize_t limit) noexcept nogil:
    """Remove the entries above 2^limit. Those already passed can only shrink."""
    cdef Row *rows = remainder.rows
    cdef Row *above
    cdef Py_ssize_t i = 0, kept = 0, count = remainder.row_count
    while i < count:
        if i == count - 1 or rows[i].entry.high == 0 or exponent_after(rows + i) <= limit:
            rows[kept] = rows[i]
            kept, i = kept + 1, i + 1
            continue
        if i + 2 < count:
            fold(remainder, rows + i, rows + i + 2, rows[i + 1].entry, rows[i].entry)
        if kept > 0:
            above = rows + kept - 1
            above.entry = product(fold(remainder, rows + i + 1, above, above.entry, rows[i].entry),
                                  rows[i + 1].entry)
        i += 2
    remainder.row_count = kept


cdef int form_matrix(Arena *arena, const Remainder *remainder, Tier *tier) noexcept nogil:
    cdef const Row *rows = remainder.rows
    cdef Py_ssize_t i, count = remainder.row_count
    cdef double *numbers = take_doubles(arena, 3 * count)
    cdef Wide entry
    if numbers == NULL:
        return OUT_OF_MEMORY
    tier.vanishes = True
    for i in range(count - 1):
        if rows[i].entry.high != 0 and (tier.vanishes or exponent_after(rows + i) > tier.exponent):
            tier.vanishes, tier.exponent = False, exponent_after(rows + i)
    for i in range(count - 1):
        entry = rows[i].entry
        if not (is_one(rows[i].mass) and is_one(rows[i + 1].mass)):
            entry = quotient(entry, square_root(product(rows[i].mass, rows[i + 1].mass)))
        numbers[i] = 0
        numbers[count + i] = times_power(entry.high, entry.exponent - tier.exponent)
        numbers[2 * count + i] = times_power(entry.low, entry.exponent - tier.exponent)
    numbers[count - 1] = 0
    return scale_matrix(arena, Entries(count, numbers, numbers + count, numbers + 2 * count),
                        &tier.matrix)


cdef int form_weights(Arena *arena, const Remainder *remainder, Tier *tier) noexcept nogil:
    """Undo the folds. A row that was eliminated at an end has none, and is zero."""
    cdef Py_ssize_t i, order = remainder.zigzag.n
    cdef Py_ssize_t *source = take_indices(arena, order)
    cdef double *weight = take_doubles(arena, order)
    cdef Wide *exact = <Wide *>take(arena, order, sizeof(Wide))
    cdef const Row *row
    cdef const Fold *undone
    if arena.failed:
        return OUT_OF_MEMORY
    for i in range(order):
        source[i], exact[i] = 0, Wide(0, 0, 0)
    for i in range(remainder.row_count):
        row = remainder.rows + i
        source[row.origin], exact[row.origin] = i, quotient(wide(1, 0, 0), square_root(row.mass))
    for i in range(remainder.fold_count - 1, -1, -1):
        undone = remainder.folds + i
        source[undone.gone] = source[undone.kept]
        exact[undone.gone] = product(undone.factor, exact[undone.kept])
    for i in range(order):
        weight[i] = times_power(exact[i].high, exact[i].exponent)
    tier.source, tier.weight = source, weight
    return SUCCESS


cdef int form_tier(Arena *arena, const Remainder *remainder, Tier *tier) noexcept nogil:
    cdef int status
    tier.source, tier.weight = NULL, NULL
    if remainder.rows == NULL:
        tier.exponent = 0
        tier.vanishes = largest_magnitude(remainder.zigzag.n - 1, remainder.zigzag.e) == 0
        status = scale_matrix(arena, remainder.zigzag, &tier.matrix)
    else:
        status = (form_matrix(arena, remainder, tier)
                  or (remainder.for_vectors and form_weights(arena, remainder, tier)))
    if status == SUCCESS:
        tier.exponent += tier.matrix.exponent
    return status


cdef bint is_bounded_below(const Tridiagonal *matrix, double bound) noexcept nogil:
    """A cheap proof that every singular value exceeds the bound, from the inverse's column sums."""
    cdef double column = 0, most = 1 / (bound * matrix.n)
    cdef Py_ssize_t i
    for i in range(0, matrix.n, 2):
        column = (1 + fabs(matrix.e[i - 1]) * column) * (1 / fabs(matrix.e[i]))
        if not column < most:
            return False
    return True


cdef int count_deeper(Team *team, const Tier *tier, int depth, Py_ssize_t *count) noexcept nogil:
    """How many values lie below the first gap above 2^-depth."""
    cdef double end = times_power(1, -depth)
    cdef Py_ssize_t step, below = -1, previous
    cdef int status = SUCCESS
    count[0] = 0
    if tier.vanishes or is_bounded_below(&tier.matrix, end):
        return SUCCESS
    for step in range(tier.matrix.n + 2):
        previous = below
        status = count_up_to(team, &tier.matrix, quad_from(end * (1 + step * PARTING_GAP)), &below)
        if status != SUCCESS or below == previous:
            break
    count[0] = max(below - tier.matrix.n // 2, 0)
    return status


cdef int visit_tier(Team *team, const Remainder *remainder, Tier *tier, Py_ssize_t first,
                    TierTask task, void *context) noexcept nogil:
    """Serve the values from `first` up to tier.stop, and lower that to where the tier ends."""
    cdef Arena arena = new_arena()
    cdef Py_ssize_t deeper = 0
    cdef int status = (form_tier(&arena, remainder, tier)
                       or count_deeper(team, tier, remainder.depth, &deeper))
    tier.first = max(first, deeper)
    if status == SUCCESS and tier.first < tier.stop:
        status = task(context, tier)
        tier.stop = tier.first
    release(&arena)
    return status


cdef int for_each_tier(Team *team, Entries zigzag, Py_ssize_t first, Py_ssize_t stop,
                       bint for_vectors, TierTask task, void *context) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Remainder remainder = Remainder(zigzag, for_vectors,
                                         VECTORS_DEPTH if for_vectors else VALUES_DEPTH,
                                         NULL, zigzag.n, NULL, 0)
    cdef Py_ssize_t before
    cdef Tier tier
    tier.stop = stop
    cdef int status = visit_tier(team, &remainder, &tier, first, task, context)
    if status == SUCCESS and first < tier.stop:
        status = start_remainder(&arena, &remainder)
    while status == SUCCESS and first < tier.stop:
        before = remainder.row_count
        eliminate(&remainder, tier.exponent - remainder.depth + MARGIN)
        # Whatever the arithmetic did, the loop ends and the wanted values are in the matrix.
        if 2 * tier.stop <= remainder.row_count < before:
            status = visit_tier(team, &remainder, &tier, first, task, context)
        else:
            status = NO_CONVERGENCE
    release(&arena)
    return status
