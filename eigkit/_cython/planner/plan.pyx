"""Each function first does what the facts demand, and only then compares costs."""

from libc.math cimport INFINITY, fabs

from ..numbers.ranks cimport rank_of
from ..numbers.slices cimport length_of
from ..runtime.kernel_set cimport kernel_set
from .costs cimport costs
from .tolerances cimport ALWAYS_REFINED, TEN_DIGITS

cdef enum:
    SAMPLES = 16
    SAMPLED_REACH = 9
    SAMPLED_STRETCH = 64

cdef int LANES = 2 << kernel_set()


cdef inline Py_ssize_t sampled_row(const Tridiagonal *matrix, Py_ssize_t k) noexcept nogil:
    return (2 * k + 1) * matrix.n // (2 * SAMPLES)


cdef double decay_from(const Tridiagonal *matrix, Py_ssize_t row, Py_ssize_t step) noexcept nogil:
    """The decay is that of the row's own vector, to first order in the couplings. The strongest
    factor is left out, since one weak link confines vectors without giving each row its own."""
    cdef double coupling, distance, factor, decay = 1, strongest = 1
    cdef Py_ssize_t i = row, _k
    for _k in range(SAMPLED_REACH):
        i += step
        if not 0 <= i < matrix.n:
            return 0
        coupling, distance = fabs(matrix.e[i - (step > 0)]), fabs(matrix.d[i] - matrix.d[row])
        factor = coupling / distance if coupling < distance else 1
        decay, strongest = decay * max(factor, strongest), min(factor, strongest)
    return decay


cdef bint diagonal_outweighs(const Tridiagonal *matrix, double decay) noexcept nogil:
    cdef Py_ssize_t k, row, long_vectors = 0
    for k in range(SAMPLES):
        row = sampled_row(matrix, k)
        long_vectors += decay_from(matrix, row, -1) > decay or decay_from(matrix, row, 1) > decay
        if long_vectors > SAMPLES // 8:
            return False
    return True


cdef inline double order_of_row(const Tridiagonal *matrix, Py_ssize_t i) noexcept nogil:
    return rank_of(fabs(matrix.d[i]) + fabs(matrix.e[i - 1]) + fabs(matrix.e[i])) * 2.0 ** -52


cdef bint entries_jump(const Tridiagonal *matrix) noexcept nogil:
    cdef Py_ssize_t k, row, jumps = 0
    for k in range(SAMPLES):
        row = max(min(sampled_row(matrix, k), matrix.n - 3), 0)
        jumps += fabs(order_of_row(matrix, row) - order_of_row(matrix, row + 2)) > costs.least_jump
    return 2 * jumps > SAMPLES


cdef bint plans_by_rows(const Tridiagonal *matrix, Facts facts, Request request) noexcept nogil:
    """Where vectors are merely short, some are left to selections. Those cost more than the merges
    of a medium block, but a graded block cannot be merged."""
    if request.vectors == INDEPENDENT_VECTORS or length_of(request.indices) < matrix.n:
        return False
    if matrix.n < max(costs.least_very_localized, 3.0) or request.digits == NORMWISE:
        return False
    cdef double least = (costs.least_localized_values if request.vectors == NO_VECTORS
                         else costs.least_localized_pairs)
    if facts.graded:
        return diagonal_outweighs(matrix, costs.short_decay) or entries_jump(matrix)
    return diagonal_outweighs(matrix,
                              costs.short_decay if matrix.n >= least else costs.very_short_decay)


cdef bint are_enough(Py_ssize_t n, const char *found) noexcept nogil:
    """Consecutive eigenvalues share a selection, and then each costs about two of the whole."""
    cdef Py_ssize_t j
    cdef double cost = 0
    for j in range(n):
        if not found[j]:
            cost += 2 if j > 0 and not found[j - 1] else costs.selection_in_eigenvalues
    return cost < n


cdef double orders_of_decay(const Tridiagonal *matrix, Py_ssize_t row) noexcept nogil:
    """By Thouless's formula, a vector at the shift x decays over some rows by the product of their
    couplings over that of their pivots. Here x lies within the disc of the first of them."""
    cdef double x = matrix.d[row] + 0.382 * matrix.e[row], pivot = 1, orders = 0
    cdef Py_ssize_t i
    for i in range(row, min(row + SAMPLED_STRETCH, matrix.n - 1)):
        pivot = (matrix.d[i] - x) - (matrix.e[i - 1] * (matrix.e[i - 1] / pivot) if i > row else 0)
        orders += (rank_of(fabs(pivot)) - rank_of(fabs(matrix.e[i]))) * 2.0 ** -52
    return orders


cdef Py_ssize_t plan_overlap(const Tridiagonal *matrix, Facts facts,
                             Request request) noexcept nogil:
    """The bound on the transmission gives away one binary order in each row. A narrow spectrum
    takes only a few counts as it is."""
    if (request.vectors != NO_VECTORS or request.digits <= FASTEST or facts.narrow
            or length_of(request.indices) < matrix.n or matrix.n < costs.least_for_pieces):
        return 0
    cdef Py_ssize_t k
    cdef double orders = 0, overlap = INFINITY
    for k in range(SAMPLES // 4):
        orders += orders_of_decay(matrix, sampled_row(matrix, 4 * k)) / (SAMPLES // 4)
    if orders > SAMPLED_STRETCH:
        overlap = max(costs.overlap_orders / (orders / SAMPLED_STRETCH - 1), 8.0)
    cdef double most = min(costs.most_overlap, matrix.n / (2 * max(costs.piece_in_overlaps, 2.0)))
    return <Py_ssize_t>overlap if overlap <= most else 0


cdef bint discs_share_a_point(const Tridiagonal *matrix) noexcept nogil:
    """Then no row shuts out the middle of the spectrum, and as a rule the vectors are long. The
    rows near the ends are left out, since a reduction ends in small couplings."""
    cdef double radius, low = matrix.low, high = matrix.high
    cdef Py_ssize_t i
    for i in range(matrix.n // 6, matrix.n - matrix.n // 6):
        radius = fabs(matrix.e[i - 1]) + fabs(matrix.e[i])
        low, high = max(low, matrix.d[i] - radius), min(high, matrix.d[i] + radius)
    return low < high


cdef Estimator plan_estimates(const Tridiagonal *matrix, Facts facts,
                              Request request) noexcept nogil:
    cdef double n = matrix.n, count = length_of(request.indices)
    cdef double most = costs.most_counted_per_lane * LANES
    if request.vectors == MERGED_VECTORS:
        return DIVIDE_AND_CONQUER
    if (facts.narrow and request.vectors == NO_VECTORS and request.digits > FASTEST
            and count == n and n >= costs.least_for_gershgorin):
        return GERSHGORIN
    cdef double favour = costs.vectors_favour_merges if request.vectors == BEST_VECTORS else 1
    if count == n and (not facts.graded or request.digits == NORMWISE):
        favour = costs.deflation_favours_merges
    count = length_of(indices_to_compute(matrix, request))
    if count > most or (count * favour > most and not discs_share_a_point(matrix)):
        return DIVIDE_AND_CONQUER
    return STURM_COUNTS


cdef bint independent_is_faster(double n, Facts facts, Workload workload) noexcept nogil:
    cdef double clustered_ns = costs.clustered_component_ns * n + costs.clustered_vector_ns
    cdef double merges_ns = workload.merges_ns or costs.merged_entry_ns * (n + 27) * (n + 27)
    cdef double separated_ns = costs.separated_component_ns * workload.components
    return workload.share * (separated_ns + clustered_ns * facts.clustered) < merges_ns


cdef Plan plan_refinement(Py_ssize_t n, Facts facts, Request request, Estimator estimator,
                          Workload workload) noexcept nogil:
    """One block never mixes the two kinds of vectors. A merged vector has errors of eps |T| / gap,
    which are orthogonal to the other merged vectors but not to accurate ones."""
    cdef bint graded = facts.graded and (request.digits != FASTEST or n <= ALWAYS_REFINED)
    cdef bint separated = facts.separated and request.vectors != NO_VECTORS
    if request.digits == NORMWISE:
        graded = separated = False
    cdef Plan plan = Plan(refined=request.indices, tolerance=0, independent=False)
    if request.vectors == BEST_VECTORS:
        plan.independent = graded or separated or independent_is_faster(n, facts, workload)
    elif request.vectors == MERGED_VECTORS:
        plan.independent = graded or estimator != DIVIDE_AND_CONQUER
    else:
        plan.independent = request.vectors == INDEPENDENT_VECTORS

    if plan.independent or request.digits == LAST_DIGIT:
        return plan
    if request.digits <= FASTEST and not (graded or separated):
        plan.refined = Slice(0, 0)
    elif n > LARGEST_REFINED and estimator != STURM_COUNTS:
        plan.refined, plan.tolerance = facts.small, TEN_DIGITS
    return plan
