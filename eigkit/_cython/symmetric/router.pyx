"""Two rows have a closed form, and a block with short vectors is solved row by row. Otherwise Sturm
counts estimate the eigenvalues of a small block, and divide and conquer those of a large one. The
estimates then decide whether the vectors come from twisted factorizations or from the merges. A
route that does not converge hands the block to another.

One block never mixes the two: a merged vector has errors of eps |T| / gap, which are orthogonal
to the other merged vectors but not to accurate ones.
"""

from libc.math cimport fabs
from libc.string cimport memset

from ..divide.assemble cimport assemble_vectors, assembly_nanoseconds, trace_supports
from ..divide.cuppen cimport divide_and_conquer
from ..numbers.scaling cimport copy_scaled
from ..numbers.slices cimport union_of
from ..numbers.tridiagonal cimport scale_matrix
from ..runtime.arena cimport take, take_doubles
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, team_status
from ..sturm.clusters cimport separate_clusters
from ..sturm.refine cimport (
    counting_is_faster, estimate_by_counts, refine_values, start_subset, take_estimates,
)
from ..sturm.subset cimport ESTIMATE_ERROR, any_is_tight
from ..sturm.vectors cimport subset_vectors
from .by_rows cimport select_vectors, suits_rows, values_by_rows, vectors_by_rows
from .two_rows cimport solve_two_rows, write_two_vectors

cdef extern from *:
    # In units of |T|. A spectrum whose gaps all exceed this is promised accurate vectors.
    const double SEPARATED "3e-11"
    # |T| is no fair measure for a pair whose size is below this.
    const double UNFAIR "1e-6"
    # Merged vectors of two eigenvalues below this have lost more than half their digits.
    const double HIDDEN "1e-8"
    # An eigenvalue above this has ten digits from divide and conquer, whose error is below 32 eps.
    const double TEN_DIGITS "(32 * 0x1p-52 * 1e10)"

cdef enum:
    LARGEST_REFINED = 50000
    ALWAYS_REFINED = 200  # a graded block up to this order, even if the fastest answer is wanted
    # For vectors that may be short, divide and conquer also yields windows or the merges.
    VECTORS_FAVOUR_MERGES = 5

# The rough cost of one component of a twisted vector, in two limbs and in more.
cdef double LOOSE_NANOSECONDS = 4, TIGHT_NANOSECONDS = 55

# For the tests: how many blocks have changed route, and whether to distrust every twisted vector.
cdef Py_ssize_t handovers = 0
cdef bint distrust = False


def handover_count():
    return handovers


def distrust_twisted_vectors(bint on):
    global distrust
    distrust = on


cdef inline int distrusted(int status) noexcept nogil:
    return NO_CONVERGENCE if distrust and status == SUCCESS else status


cdef bint hands_over(Team *team, int status) noexcept nogil:
    global handovers
    if status != NO_CONVERGENCE or team_status(team) != SUCCESS:
        return False
    handovers += 1
    return True


cdef bint discs_share_a_point(const Tridiagonal *matrix) noexcept nogil:
    """Then no row shuts out the middle of the spectrum, and as a rule the vectors are long."""
    cdef double radius, low = matrix.low, high = matrix.high
    cdef Py_ssize_t i
    for i in range(matrix.n):
        radius = fabs(matrix.e[i - 1]) + fabs(matrix.e[i])
        low, high = max(low, matrix.d[i] - radius), min(high, matrix.d[i] + radius)
    return low < high


cdef bint estimate_by_discs(const Tridiagonal *matrix, double *w) noexcept nogil:
    """Where they span so few doubles that a count at each is the fastest way."""
    cdef Py_ssize_t j
    cdef double spacing = (matrix.high - matrix.low) / matrix.n
    if matrix.high - matrix.low > ESTIMATE_ERROR / 2 * matrix.norm:
        return False
    for j in range(matrix.n):
        w[j] = matrix.low + (j + 0.5) * spacing
    return True


cdef int estimate(Team *team, Block *block, double *w, Digits digits,
                  Vectors vectors) noexcept nogil:
    cdef Py_ssize_t j, n = block.matrix.n
    cdef int status
    if vectors == NO_VECTORS and digits != FASTEST and estimate_by_discs(&block.matrix, w):
        block.counted = block.recorded = False
        return SUCCESS
    block.counted = (vectors != MERGED_VECTORS and counting_is_faster(n, n)
                     and (vectors == NO_VECTORS or counting_is_faster(n, VECTORS_FAVOUR_MERGES * n)
                          or discs_share_a_point(&block.matrix)))
    block.recorded = vectors != NO_VECTORS and not block.counted
    if not block.counted:
        status = divide_and_conquer(team, &block.matrix, w,
                                    &block.record if block.recorded else NULL, &block.arena)
        if not hands_over(team, status):
            return status
        block.counted, block.recorded = True, False
    status = (start_subset(&block.arena, &block.subset, &block.matrix, 0, n)
              or estimate_by_counts(team, &block.subset))
    for j in range(n if status == SUCCESS else 0):
        w[j] = block.subset.of[j].value
    return status


cdef (Py_ssize_t, Py_ssize_t) values_within(const Block *block, const double *w,
                                            double size) noexcept nogil:
    """The range of those up to size |T| in magnitude."""
    cdef Py_ssize_t start = 0, stop = block.matrix.n
    while start < stop and w[start] < -size * block.matrix.norm:
        start += 1
    while start < stop and w[stop - 1] > size * block.matrix.norm:
        stop -= 1
    return start, stop


cdef inline bint has_a_small_row(const Block *block) noexcept nogil:
    return block.matrix.least_row < UNFAIR * block.matrix.norm


cdef bint may_be_graded(const Block *block, const double *w) noexcept nogil:
    """Whether |T| may be no fair measure for some pair. So it is if a row is far smaller. Large
    rows can hide small pairs too, but a size is at least the eigenvalue and the least diagonal
    entry, and it matters only if the merges would mix those pairs."""
    cdef Py_ssize_t start = 0, stop = 0
    if block.matrix.least_d <= UNFAIR * block.matrix.norm:
        start, stop = values_within(block, w, HIDDEN)
    return has_a_small_row(block) or stop - start > 1


cdef inline Py_ssize_t end_of_crowd(const Block *block, const double *w, Py_ssize_t j,
                                    double gap) noexcept nogil:
    """The first above j that lies at least gap |T| above the one before."""
    j += 1
    while j < block.matrix.n and w[j] - w[j - 1] < gap * block.matrix.norm:
        j += 1
    return j


cdef Py_ssize_t count_crowded(const Block *block, const double *w, double gap) noexcept nogil:
    cdef Py_ssize_t stop, start = 0, count = 0
    while start < block.matrix.n:
        stop = end_of_crowd(block, w, start, gap)
        count, start = count + (stop - start if stop - start > 1 else 0), stop
    return count


cdef double plan_windows(Block *block, const double *w) noexcept nogil:
    """Use windows if the vectors are short, and give the number of components to compute. The
    merges order eigenvalues that they cannot tell apart by chance, so those share a window."""
    cdef Py_ssize_t j, stop, start = 0, n = block.matrix.n
    cdef Slice *supports = <Slice *>take(&block.arena, 2 * n, sizeof(Slice))
    cdef double components = 0
    if supports == NULL:
        return <double>n * n
    trace_supports(&block.record, supports, supports + n)
    while start < n:
        stop = end_of_crowd(block, w, start, 4 * ESTIMATE_ERROR)
        for j in range(start + 1, stop):
            supports[start] = union_of(supports[start], supports[j])
        for j in range(start, stop):
            supports[j] = supports[start]
            components += 1.25 * (supports[j].stop - supports[j].first) + 64
        start = stop
    if components < 0.75 * n * n:
        block.supports = supports
    return min(components, <double>n * n)


cdef bint prefers_twisted(Block *block, const double *w, double components) noexcept nogil:
    cdef double n = block.matrix.n
    if count_crowded(block, w, SEPARATED) == 0:
        return True
    cdef double twisted = (LOOSE_NANOSECONDS * components + (TIGHT_NANOSECONDS * n + 1000)
                           * count_crowded(block, w, 4 * ESTIMATE_ERROR))
    return twisted < (assembly_nanoseconds(&block.record) if block.recorded
                      else 1e4 + n * (600 + 14 * n))


cdef int refine(Team *team, Block *block, double *w, bint wholly) noexcept nogil:
    """All eigenvalues to the last digit, or else those that need it to ten digits."""
    cdef Py_ssize_t start = 0, stop = block.matrix.n
    if block.counted:
        return refine_values(team, &block.subset, block.twisted, w)
    if not wholly:
        start, stop = values_within(block, w, TEN_DIGITS)
    if start == stop:
        return SUCCESS
    cdef int status = start_subset(&block.arena, &block.subset, &block.matrix, start, stop - start)
    if status != SUCCESS:
        return status
    take_estimates(&block.subset, w, True)
    block.subset.tolerance = 0 if wholly else 1e-11
    return refine_values(team, &block.subset, block.twisted, w + start)


cdef int estimate_and_refine(Team *team, Block *block, double *w, Digits digits,
                             Vectors vectors) noexcept nogil:
    cdef Py_ssize_t n = block.matrix.n
    cdef int status = estimate(team, block, w, digits, vectors)
    if status != SUCCESS:
        return status
    cdef bint graded = (digits != FASTEST or n <= ALWAYS_REFINED) and may_be_graded(block, w)
    cdef bint separated = vectors != NO_VECTORS and count_crowded(block, w, SEPARATED) == 0
    cdef double components = <double>n * n
    if vectors == BEST_VECTORS or (vectors == MERGED_VECTORS and (graded or block.counted)):
        components = plan_windows(block, w) if block.recorded else components
        block.twisted = (graded or vectors == MERGED_VECTORS
                         or prefers_twisted(block, w, components))
    cdef bint wholly = block.twisted or digits == LAST_DIGIT or n <= LARGEST_REFINED
    if digits != FASTEST or graded or separated or block.twisted:
        status = refine(team, block, w, wholly)
    return status


cdef int block_values(Team *team, Block *block, Entries entries, double *w, Digits digits,
                      Vectors vectors) noexcept nogil:
    block.closed_form = entries.n == 2 and solve_two_rows(entries, w, &block.rotation)
    if block.closed_form:
        return SUCCESS
    block.supports, block.twisted, block.by_rows.solved = NULL, False, False
    cdef int status = scale_matrix(&block.arena, entries, &block.matrix)
    if status != SUCCESS:
        return status
    if suits_rows(&block.matrix, has_a_small_row(block), vectors != NO_VECTORS):
        status = values_by_rows(team, &block.arena, &block.matrix, vectors != NO_VECTORS,
                                &block.by_rows, w)
    if status == SUCCESS and not block.by_rows.solved:
        status = estimate_and_refine(team, block, w, digits, vectors)
    copy_scaled(entries.n, w, block.matrix.exponent, w)
    return status


cdef int twist(Team *team, Block *block, double **columns) noexcept nogil:
    return distrusted(separate_clusters(team, &block.arena, &block.subset)
                      or subset_vectors(team, &block.subset, block.supports, columns, NULL))


cdef int merge(Team *team, Block *block, double **columns) noexcept nogil:
    cdef double *w
    cdef int status = SUCCESS
    if not block.recorded:
        w = take_doubles(&block.arena, block.matrix.n)
        status = OUT_OF_MEMORY if w == NULL else divide_and_conquer(team, &block.matrix, w,
                                                                    &block.record, &block.arena)
    return status or assemble_vectors(team, &block.record, columns)


cdef bint writes_every_row(const Block *block) noexcept nogil:
    """Tight eigenvalues may find windows of their own."""
    return block.closed_form or (block.twisted and block.supports == NULL
                                 and not any_is_tight(&block.subset))


cdef int block_vectors(Team *team, Block *block, double **columns) noexcept nogil:
    """A merge can fail here only if the block was counted, and then its run is refined."""
    cdef int status
    if block.closed_form:
        write_two_vectors(block.rotation, columns)
        return SUCCESS
    if block.by_rows.solved:
        status = distrusted(vectors_by_rows(team, &block.matrix, &block.by_rows, columns))
    else:
        status = twist(team, block, columns) if block.twisted else merge(team, block, columns)
    cdef Py_ssize_t j
    if not hands_over(team, status):
        return status
    for j in range(block.matrix.n):
        memset(columns[j], 0, block.matrix.n * sizeof(double))
    if block.by_rows.solved:
        return select_vectors(team, &block.matrix, NULL, columns)
    return merge(team, block, columns) if block.twisted else twist(team, block, columns)
