"""Estimate, refine, and factor. The sweeps pass through zero couplings unharmed."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, ldexp, nextafter

from ..divide.cuppen cimport divide_and_conquer
from ..numbers.quad_double cimport QuadDouble, quad_from
from ..numbers.ranks cimport next_double
from ..numbers.scaling cimport copy_scaled
from ..numbers.slices cimport Slice
from ..numbers.tridiagonal cimport scale_matrix
from ..runtime.arena cimport new_arena, release, take, take_doubles
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS
from ..sturm.clusters cimport separate_clusters
from ..sturm.counts cimport bound_counts, count_up_to, prepare_minors
from ..sturm.minors_kernel cimport CountBounds, Minors
from ..sturm.refine cimport (
    counting_is_faster, estimate_by_counts, refine_values, start_subset, take_estimates,
)
from ..sturm.subset cimport TINY
from ..sturm.vectors cimport subset_vectors


cdef int estimate(Team *team, Subset *subset) noexcept nogil:
    if counting_is_faster(subset.matrix.n, subset.count):
        return estimate_by_counts(team, subset)
    cdef Arena arena = new_arena()
    cdef double *w = take_doubles(&arena, subset.matrix.n)
    cdef int status = OUT_OF_MEMORY if w == NULL else divide_and_conquer(team, subset.matrix, w, NULL,
                                                                         NULL)
    if status == SUCCESS:
        take_estimates(subset, w, True)
    release(&arena)
    return estimate_by_counts(team, subset) if status == NO_CONVERGENCE else status


cdef int range_values(Team *team, Range *solved, Entries entries, Py_ssize_t first,
                      Py_ssize_t count, bint for_vectors, double *w) noexcept nogil:
    cdef int status = (scale_matrix(&solved.arena, entries, &solved.matrix)
                       or start_subset(&solved.arena, &solved.subset, &solved.matrix, first, count)
                       or estimate(team, &solved.subset)
                       or refine_values(team, &solved.subset, for_vectors, w))
    if status == SUCCESS:
        copy_scaled(count, w, solved.matrix.exponent, w)
    return status


cdef inline bint is_out_of_reach(const Subset *subset, Py_ssize_t i) noexcept nogil:
    """Whether Gershgorin's disc of row i misses the run, so that its vectors decay there."""
    cdef const Tridiagonal *matrix = subset.matrix
    cdef double radius = fabs(matrix.e[i - 1]) + fabs(matrix.e[i])
    return (matrix.d[i] + radius < subset.of[0].value
            or matrix.d[i] - radius > subset.of[subset.count - 1].value)


cdef Slice *plan_windows(Range *solved) noexcept nogil:
    """The rows within reach, for every vector, or NULL if those are too many to gain from."""
    cdef Slice rows = Slice(0, solved.matrix.n)
    cdef Py_ssize_t j
    while rows.first < rows.stop and is_out_of_reach(&solved.subset, rows.first):
        rows.first += 1
    while rows.first < rows.stop and is_out_of_reach(&solved.subset, rows.stop - 1):
        rows.stop -= 1
    if not 0 < rows.stop - rows.first < solved.matrix.n // 8 - 64:
        return NULL
    cdef Slice *supports = <Slice *>take(&solved.arena, solved.subset.count, sizeof(Slice))
    for j in range(solved.subset.count if supports != NULL else 0):
        supports[j] = rows
    return supports


cdef int range_vectors(Team *team, Range *solved, double **columns, double *first_components) noexcept nogil:
    return (separate_clusters(team, &solved.arena, &solved.subset)
            or subset_vectors(team, &solved.subset, plan_windows(solved) if first_components == NULL else NULL,
                               columns, first_components))


cdef int some_eigenpairs(Team *team, Entries entries, Py_ssize_t first, Py_ssize_t count, double *w,
                         double **columns, double *first_components) noexcept nogil:
    if count == 0:
        return SUCCESS
    cdef bint vectors = columns != NULL or first_components != NULL
    cdef Range solved
    solved.arena = new_arena()
    cdef int status = range_values(team, &solved, entries, first, count, vectors, w)
    if status == SUCCESS and vectors:
        status = range_vectors(team, &solved, columns, first_components)
    release(&solved.arena)
    return status


cdef inline double halfway_from(const Tridiagonal *matrix, double x) noexcept nogil:
    """To the next double, in the matrix's units."""
    return min(4 * matrix.norm, ldexp(nextafter(x, INFINITY) - x, -matrix.exponent - 1))


cdef int count_closely(Team *team, const Tridiagonal *matrix, double x,
                       Py_ssize_t *count) noexcept nogil:
    """Count where multisection would: halfway above the last double that is returned as at most x.
    That double is x itself, unless x is subnormal or lies among those that are returned as zero."""
    cdef double last = ldexp(x, -matrix.exponent) + halfway_from(matrix, x)
    if ldexp(last, matrix.exponent) > x:
        last = next_double(last, -1)
    if fabs(last) < TINY:
        last = TINY if x >= 0 else -TINY
    cdef QuadDouble halfway = quad_from(last)
    halfway.limb[1] = (next_double(last, 1) - last) / 2
    return count_up_to(team, matrix, halfway, count)


cdef CountBounds plain_test(const Tridiagonal *matrix, double x) noexcept nogil:
    """Its two counts agree unless an eigenvalue is within rounding error of x."""
    cdef double at = ldexp(x, -matrix.exponent), far = 2 * matrix.norm
    if not -far < at < far:
        return CountBounds(far if at > 0 else -far, 0, 0, 0, 0)
    return CountBounds(at, 16 * DBL_EPSILON * matrix.norm + halfway_from(matrix, x), 0, 0, 0)


cdef int count_at(Team *team, Entries entries, int points, const double *x,
                  Py_ssize_t *counts) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Tridiagonal matrix
    cdef Minors minors
    cdef CountBounds[2] tests
    cdef int k, status = (scale_matrix(&arena, entries, &matrix)
                          or prepare_minors(&arena, &matrix, &minors))
    for k in range(points if status == SUCCESS else 0):
        tests[k] = plain_test(&matrix, x[k])
    status = status or bound_counts(team, &minors, points, tests)
    for k in range(points if status == SUCCESS else 0):
        counts[k] = tests[k].fewest
        if tests[k].fewest != tests[k].most:
            status = status or count_closely(team, &matrix, x[k], counts + k)
    release(&arena)
    return status
