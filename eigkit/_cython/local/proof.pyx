"""Each candidate has an eigenvalue within its residual. Candidates that lie apart, or whose vectors
are orthogonal, have different ones. So if there are n, they are all, and if there are fewer, Sturm
counts tell between which of them the others lie. Where nothing is missing the gaps are known, and
by Kato and Temple a Rayleigh quotient is off by no more than its squared residual over its gap.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport sqrt
from libc.string cimport memcpy

from ..numbers.double_double cimport DoubleDouble, rounds_surely
from ..numbers.sorting cimport sort_indices, sort_many_indices
from ..planner.tolerances cimport CLUSTERED, LEAST_COUPLING
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_method, start_clock
from ..sturm.counts cimport bound_counts, prepare_minors
from ..sturm.gaps cimport least_relative_change
from ..sturm.minors_kernel cimport CountBounds, Minors
from .candidates cimport has_converged
from .support_kernel cimport LocalPair

cdef enum:
    UNTESTED = -1
    UNCLEAR = -2  # An eigenvalue is near the separator.
    PARTS = 5     # A sweep of counts cuts each incomplete span into this many.

# A cluster holds the candidates order[start:] up to the start of the next.
cdef struct Cluster:
    Py_ssize_t start
    double separator      # It lies in the gap below.
    Py_ssize_t below      # This many eigenvalues lie below the separator,
    Py_ssize_t accurate   # and this many candidates that are right to the last digit.

cdef struct Proof:
    Candidates *candidates
    bint for_vectors
    Py_ssize_t *order  # It holds the rows that have converged, sorted by value.
    double *keys
    Py_ssize_t *scratch
    Py_ssize_t count
    Cluster *clusters  # An empty one follows the last.


cdef void form_clusters(Proof *proof, Py_ssize_t converged) noexcept nogil:
    cdef const LocalPair *this
    cdef const LocalPair *last = proof.candidates.of + proof.order[0]
    cdef Py_ssize_t j
    proof.clusters[0], proof.count = Cluster(start=0, separator=-4, below=0, accurate=0), 1
    for j in range(1, converged):
        this = proof.candidates.of + proof.order[j]
        if this.value - last.value > CLUSTERED * max(this.size, last.size):
            proof.clusters[proof.count] = Cluster(start=j, separator=(last.value + this.value) / 2,
                                                  below=UNTESTED, accurate=0)
            proof.count += 1
        last = this
    proof.clusters[proof.count] = Cluster(start=converged, separator=4, below=proof.candidates.n,
                                          accurate=0)


cdef double coupling_within(const Proof *proof, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Bound x^T (T - value) y over the members of a cluster, or give -1 unless they are orthogonal.
    If neither's support holds the other's own row, they overlap by at most their tails."""
    cdef Py_ssize_t *rows = proof.scratch + proof.candidates.n
    cdef const LocalPair *upper
    cdef const LocalPair *lower
    cdef Py_ssize_t j, apart
    cdef double most = 0
    memcpy(rows, proof.order + start, (stop - start) * sizeof(Py_ssize_t))
    sort_indices(proof.keys, stop - start, rows, proof.scratch)
    for j in range(1, stop - start):
        upper, lower = proof.candidates.of + rows[j - 1], proof.candidates.of + rows[j]
        apart = rows[j] - rows[j - 1]
        if apart <= upper.below + lower.above + 1:
            most = max(most, upper.truncation + lower.truncation)
        if apart <= max(upper.below, lower.above) or (
                apart <= upper.below + lower.above and upper.tail * lower.tail > 2.0 ** -112):
            return -1
    return most


cdef bint is_accurate(const Proof *proof, const Cluster *cluster) noexcept nogil:
    """Tell whether its members are right to the last digit, if no eigenvalue is missing nearby."""
    cdef const LocalPair *pair = proof.candidates.of + proof.order[cluster.start]
    cdef const LocalPair *last = pair
    cdef Py_ssize_t j, start = cluster.start, stop = cluster[1].start
    cdef double shared = 0, error = 0, residual = 0, rounding = 0
    cdef double highest = proof.candidates.of[proof.order[stop - 1]].value
    cdef double clearance = min(pair.value - cluster.separator, cluster[1].separator - highest)
    if stop - start > 1:
        shared = coupling_within(proof, start, stop)
    for j in range(start, stop):
        pair = proof.candidates.of + proof.order[j]
        if j > start and pair.value - last.value > 4 * CLUSTERED * min(pair.size, last.size):
            return False  # The smaller pair is promised a vector of its own.
        last = pair
        residual, rounding = max(residual, pair.residual), max(rounding, pair.rounding)
    error = 2 * shared + rounding + 4 * residual * (residual / clearance)
    for j in range(start, stop):
        pair = proof.candidates.of + proof.order[j]
        proof.candidates.clearance[proof.order[j]] = clearance
        if not rounds_surely(DoubleDouble(pair.value, pair.rest), error):
            return False
        if proof.for_vectors and not (pair.truncation + error * sqrt(1 + pair.tail)
                                      <= DBL_EPSILON * clearance):
            return False
    return shared >= 0


cdef Py_ssize_t count_accurate(Proof *proof) noexcept nogil:
    cdef Cluster *cluster
    cdef Py_ssize_t row, c, accurate = 0
    for row in range(proof.candidates.n):
        proof.keys[row] = row
    for c in range(proof.count):
        cluster = proof.clusters + c
        if is_accurate(proof, cluster):
            accurate += cluster[1].start - cluster.start
        cluster[1].accurate = accurate
    return accurate


cdef inline Py_ssize_t end_of_span(const Proof *proof, Py_ssize_t start) noexcept nogil:
    """A span of clusters ends at the next separator whose count is known."""
    start += 1
    while proof.clusters[start].below < 0:
        start += 1
    return start


cdef inline bint is_complete(const Cluster *first, const Cluster *stop) noexcept nogil:
    """In a complete span, every eigenvalue has an accurate candidate."""
    return stop.below - first.below == stop.accurate - first.accurate == stop.start - first.start


cdef Py_ssize_t plan_counts(const Proof *proof, CountBounds *tests,
                            Py_ssize_t *tested) noexcept nogil:
    """Choose a few separators within each span that is not complete."""
    cdef double change = least_relative_change(proof.candidates.n)
    cdef Py_ssize_t c, stop, start = 0, count = 0
    while start < proof.count:
        stop = end_of_span(proof, start)
        c = stop if is_complete(proof.clusters + start, proof.clusters + stop) else start
        while c < stop:
            if proof.clusters[c].below == UNTESTED:
                tests[count] = CountBounds(x=proof.clusters[c].separator, relative=change,
                                           absolute=16 * LEAST_COUPLING, fewest=0, most=0)
                tested[count], count = c, count + 1
            c += (stop - start - 1) // PARTS + 1
        start = stop
    return count


cdef int locate_the_missing(Team *team, Arena *arena, Proof *proof,
                            const Tridiagonal *matrix) noexcept nogil:
    cdef CountBounds *tests = <CountBounds *>take(arena, proof.count, sizeof(CountBounds))
    cdef Minors minors
    cdef int status = OUT_OF_MEMORY if tests == NULL else prepare_minors(arena, matrix, &minors)
    cdef Py_ssize_t k, count = 1
    while status == SUCCESS and count > 0:
        count = plan_counts(proof, tests, proof.scratch)
        status = bound_counts(team, &minors, count, tests)
        for k in range(count):
            proof.clusters[proof.scratch[k]].below = (
                tests[k].fewest if tests[k].fewest == tests[k].most else UNCLEAR)
    return status


cdef void accept_complete_spans(const Proof *proof) noexcept nogil:
    cdef const Cluster *first
    cdef Py_ssize_t j, stop, start = 0
    while start < proof.count:
        first, stop = proof.clusters + start, end_of_span(proof, start)
        if is_complete(first, proof.clusters + stop):
            for j in range(first.start, proof.clusters[stop].start):
                proof.candidates.index[proof.order[j]] = first.below + j - first.start
                proof.candidates.found[first.below + j - first.start] = True
        start = stop


cdef int prove(Team *team, Arena *arena, Proof *proof, const Tridiagonal *matrix) noexcept nogil:
    cdef Py_ssize_t row, converged = 0, n = matrix.n, fewest = n - n // 4
    for row in range(n):
        proof.candidates.index[row], proof.order[converged] = -1, row
        proof.candidates.found[row], proof.keys[row] = False, proof.candidates.of[row].value
        converged += has_converged(proof.candidates.of + row)
    if converged < fewest:
        return SUCCESS
    cdef int status = sort_many_indices(team, proof.keys, converged, proof.order, proof.scratch)
    if status != SUCCESS:
        return status
    form_clusters(proof, converged)
    cdef Py_ssize_t accurate = count_accurate(proof)
    if accurate < fewest:
        return SUCCESS
    if accurate < n:
        status = locate_the_missing(team, arena, proof, matrix)
    if status == SUCCESS:
        accept_complete_spans(proof)
    return status


cdef int prove_candidates(Team *team, const Tridiagonal *matrix, Candidates *candidates,
                          bint for_vectors) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t n = matrix.n
    cdef Proof proof = Proof(candidates=candidates, for_vectors=for_vectors,
                             order=take_indices(&arena, n), keys=take_doubles(&arena, n),
                             scratch=take_indices(&arena, 2 * n), count=0,
                             clusters=<Cluster *>take(&arena, n + 1, sizeof(Cluster)))
    cdef double started = start_clock(team)
    cdef int status = OUT_OF_MEMORY if arena.failed else prove(team, &arena, &proof, matrix)
    release(&arena)
    report_method(team, "Kato-Temple bounds", n, "rows", started)
    return status
