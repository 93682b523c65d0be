"""The planner chooses, and this module runs what it has chosen.

A method that does not converge hands the block to another, and reports that as a failure.
"""

from libc.string cimport memset

from ..divide.assemble cimport assemble_vectors, assembly_nanoseconds, trace_supports
from ..divide.cuppen cimport divide_and_conquer, divide_to_scale
from ..local.candidates cimport find_candidates, next_found, write_candidates
from ..local.proof cimport prove_candidates
from ..numbers.scaling cimport copy_scaled
from ..numbers.slices cimport length_of, overlap_of, union_of
from ..numbers.tridiagonal cimport entries_of, scale_matrix
from ..planner.classify cimport (
    Facts, classify_entries, classify_spectrum, end_of_overlap, scale_of_couplings,
)
from ..planner.costs cimport costs
from ..planner.plan cimport (
    BEST_VECTORS, DIVIDE_AND_CONQUER, GERSHGORIN, INDEPENDENT_VECTORS, LAST_DIGIT, MERGED_VECTORS,
    NO_VECTORS, STURM_COUNTS, Estimator, Plan, Workload, are_enough, depends_on_spectrum,
    entries_jump, indices_to_compute, plan_estimates, plan_overlap, plan_refinement, plans_by_rows,
    wants_ten_digits_only,
)
from ..runtime.arena cimport new_arena, release, take, take_doubles
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, team_status
from ..runtime.trace cimport report_failure, report_fallback, report_finding, report_method
from ..sturm.clusters cimport separate_clusters, stays_symmetric
from ..sturm.refine cimport estimate_by_counts, refine_values, start_subset, take_estimates
from ..sturm.vectors cimport subset_vectors
from .pieces cimport values_by_pieces
from .two_rows cimport solve_two_rows, write_two_vectors


cdef inline bint has_not_converged(Team *team, int status) noexcept nogil:
    """Another method can take over only if the team itself has not failed."""
    return status == NO_CONVERGENCE and team_status(team) == SUCCESS


cdef int select_missing(Team *team, Block *block, double *w, double **columns) noexcept nogil:
    """A selection and a row's own vector are each accurate, and so orthogonal to each other."""
    cdef Py_ssize_t stop, first = 0, n = block.matrix.n
    cdef int status = SUCCESS
    while first < n and status == SUCCESS:
        stop = next_found(n, block.candidates.found, first)
        status = some_eigenpairs(team, entries_of(&block.matrix), first, stop - first, w + first,
                                 columns + first if columns != NULL else NULL, NULL)
        first = stop + 1
    return status


cdef int values_by_rows(Team *team, Block *block, double *w) noexcept nogil:
    """Take the block if enough rows have an eigenpair of their own."""
    cdef const Tridiagonal *matrix = &block.matrix
    cdef Candidates *candidates = &block.candidates
    cdef bint for_vectors = block.request.vectors != NO_VECTORS
    cdef Py_ssize_t row, found = 0
    cdef int status = (
        find_candidates(team, &block.arena, matrix, entries_jump(matrix), for_vectors, candidates)
        or prove_candidates(team, matrix, candidates, for_vectors))
    if status != SUCCESS or not are_enough(matrix.n, candidates.found):
        report_fallback(team, "too few rows had an eigenpair of their own", matrix.n, "rows")
        return team_status(team) if status == NO_CONVERGENCE else status
    report_finding(team, "localized vectors", matrix.n, "rows")
    block.route = BY_ROWS
    for row in range(matrix.n):
        if candidates.index[row] >= 0:
            w[candidates.index[row]] = candidates.of[row].value
            found += 1
    report_finding(team, "eigenvalues to the last digit", found, "eigenvalues")
    return select_missing(team, block, w, NULL)


cdef int solve_piece(Team *team, Entries piece, double *w) noexcept nogil:
    return some_eigenpairs(team, piece, 0, piece.n, w, NULL, NULL)


cdef int try_pieces(Team *team, Block *block, Facts facts, double *w) noexcept nogil:
    """Take the block if its vectors die out within a short overlap."""
    cdef Py_ssize_t overlap = plan_overlap(&block.matrix, facts, block.request)
    if overlap == 0:
        return SUCCESS
    cdef int status = values_by_pieces(team, &block.matrix, overlap, solve_piece, w)
    if has_not_converged(team, status):
        report_fallback(team, "vectors too long for overlapping pieces", block.matrix.n, "rows")
        return SUCCESS
    block.route = PIECES
    return status


cdef void estimate_by_discs(Team *team, const Tridiagonal *matrix, double *w) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(matrix.n):
        w[j] = matrix.low + (j + 0.5) * ((matrix.high - matrix.low) / matrix.n)
    report_method(team, "Gershgorin estimates", matrix.n, "eigenvalues", 0)


cdef inline bint is_mirrored(const Block *block) noexcept nogil:
    return indices_to_compute(&block.matrix, block.request).first > block.request.indices.first


cdef void mirror_values(const Block *block, double *w) noexcept nogil:
    cdef Py_ssize_t j, n = block.matrix.n
    if is_mirrored(block):
        for j in range(n // 2):
            w[j] = 0.0 - w[n - 1 - j]


cdef int estimate(Team *team, Block *block, Estimator *estimator, double scale,
                  double *w) noexcept nogil:
    """Sturm counts give the requested entries of w, and the other estimators all n of them."""
    cdef Slice indices = indices_to_compute(&block.matrix, block.request)
    cdef bint may_merge = block.request.vectors in (BEST_VECTORS, MERGED_VECTORS)
    cdef Py_ssize_t j
    cdef int status
    if estimator[0] == GERSHGORIN:
        estimate_by_discs(team, &block.matrix, w)
        return SUCCESS
    if estimator[0] == DIVIDE_AND_CONQUER:
        status = (divide_and_conquer(team, &block.matrix, w, &block.record, &block.arena)
                  if may_merge else divide_to_scale(team, &block.matrix, scale, w))
        if not has_not_converged(team, status):
            return status
        report_failure(team, "divide and conquer did not converge", 1, "blocks")
        estimator[0], block.record.n = STURM_COUNTS, 0
    status = (start_subset(&block.arena, &block.subset, &block.matrix, indices.first,
                           length_of(indices)) or estimate_by_counts(team, &block.subset))
    if status == SUCCESS:
        for j in range(length_of(indices)):
            w[indices.first + j] = block.subset.of[j].value
        mirror_values(block, w)
    return status


cdef double find_supports(Block *block, const double *w) noexcept nogil:
    """Keep the supports if they are short, and give the number of components to compute. The merges
    order eigenvalues that they cannot tell apart by chance, so those share one support."""
    cdef Py_ssize_t j, stop, first = 0, n = block.matrix.n
    cdef Slice *supports = <Slice *>take(&block.arena, 2 * n, sizeof(Slice))
    cdef double components = 0
    if supports == NULL:
        return <double>n * n
    trace_supports(&block.record, supports, supports + n)
    while first < n:
        stop = end_of_overlap(&block.matrix, w, first)
        for j in range(first + 1, stop):
            supports[first] = union_of(supports[first], supports[j])
        for j in range(first, stop):
            supports[j] = supports[first]
            components += 1.25 * length_of(supports[j]) + 64  # Each is widened by a margin.
        first = stop
    if components < costs.most_support_share * n * n:
        block.supports = supports
    return min(components, <double>n * n)


cdef Plan make_plan(Team *team, Block *block, Facts facts, Estimator estimator,
                    const double *w) noexcept nogil:
    cdef Py_ssize_t n = block.matrix.n
    cdef Workload workload = Workload(components=<double>n * n,
                                      share=0.5 if is_mirrored(block) else 1, merges_ns=0)
    if length_of(block.request.indices) == n and depends_on_spectrum(n, block.request):
        classify_spectrum(&block.matrix, w, &facts)
    report_finding(team, "graded", n * facts.graded, "rows")
    report_finding(team, "separated spectrum", n * facts.separated, "rows")
    if block.record.n > 0:
        workload.components = find_supports(block, w)
        workload.merges_ns = assembly_nanoseconds(&block.record)
    return plan_refinement(n, facts, block.request, estimator, workload)


cdef int refine(Team *team, Block *block, Plan plan, Estimator estimator, double scale,
                const double *estimates, double *w) noexcept nogil:
    cdef Slice part = overlap_of(plan.refined, indices_to_compute(&block.matrix, block.request))
    if length_of(part) <= 0:
        return SUCCESS
    if estimator != STURM_COUNTS:
        if start_subset(&block.arena, &block.subset, &block.matrix, part.first, length_of(part)):
            return OUT_OF_MEMORY
        take_estimates(&block.subset, estimates, True)
        block.subset.tolerance, block.subset.scale = plan.tolerance, scale
    cdef int status = refine_values(team, &block.subset, plan.independent,
                                    w + part.first - block.request.indices.first)
    mirror_values(block, w)
    report_method(team, "symmetry of a zero diagonal", is_mirrored(block) * (block.matrix.n // 2),
                  "eigenvalues", 0)
    return status


cdef int values_from_estimates(Team *team, Block *block, Facts facts, double *w) noexcept nogil:
    cdef Py_ssize_t n = block.matrix.n, count = length_of(block.request.indices)
    if wants_ten_digits_only(n, block.request):
        facts.scale = scale_of_couplings(&block.matrix)
    cdef Estimator estimator = plan_estimates(&block.matrix, facts, block.request)
    cdef double *estimates = w if count == n else take_doubles(&block.arena, n)
    cdef int status = (OUT_OF_MEMORY if estimates == NULL
                       else estimate(team, block, &estimator, facts.scale, estimates))
    if status != SUCCESS:
        return status
    cdef Plan plan = make_plan(team, block, facts, estimator, estimates)
    block.route = INDEPENDENT if plan.independent else MERGED
    if plan.tolerance > 0:
        report_finding(team, "eigenvalues to ten digits", count, "eigenvalues")
    elif length_of(plan.refined) == 0:
        report_finding(team, "eigenvalues to a few eps times the norm", count, "eigenvalues")
    else:
        report_finding(team, "eigenvalues to the last digit", count, "eigenvalues")
    return refine(team, block, plan, estimator, facts.scale, estimates, w)


cdef int block_values(Team *team, Block *block, Entries entries, Request request,
                      double *w) noexcept nogil:
    block.request, block.route, block.record.n, block.supports = request, UNDECIDED, 0, NULL
    if (entries.n == length_of(request.indices) == 2 and request.vectors != INDEPENDENT_VECTORS
            and solve_two_rows(entries, w, &block.rotation)):
        report_method(team, "closed form for two rows", 1, "blocks", 0)
        report_finding(team, "eigenvalues to the last digit", 2, "eigenvalues")
        block.route = CLOSED_FORM
        return SUCCESS
    cdef int status = scale_matrix(&block.arena, entries, &block.matrix)
    if status != SUCCESS:
        return status
    cdef Facts facts = classify_entries(&block.matrix)
    if plans_by_rows(&block.matrix, facts, request):
        status = values_by_rows(team, block, w)
    if status == SUCCESS and block.route == UNDECIDED:
        status = try_pieces(team, block, facts, w)
    if status == SUCCESS and block.route == UNDECIDED:
        status = values_from_estimates(team, block, facts, w)
    copy_scaled(length_of(request.indices), w, block.matrix.exponent, w)
    return status


cdef int independent_vectors(Team *team, Block *block, double **columns,
                             double *first_components) noexcept nogil:
    """A lower half that cannot be mirrored is a selection of its own."""
    cdef Subset *subset = &block.subset
    cdef Py_ssize_t lower = subset.first - block.request.indices.first
    cdef int status = separate_clusters(team, &block.arena, subset)
    subset.mirrors = lower > 0 and stays_symmetric(subset)
    status = status or subset_vectors(
        team, subset, block.supports + lower if block.supports != NULL else NULL,
        columns + lower if columns != NULL else NULL,
        first_components + 2 * lower if first_components != NULL else NULL)
    if status != SUCCESS or lower == 0 or subset.mirrors:
        return status
    cdef double *w = take_doubles(&block.arena, lower)
    return OUT_OF_MEMORY if w == NULL else some_eigenpairs(team, entries_of(&block.matrix), 0,
                                                           lower, w, columns, first_components)


cdef int merged_vectors(Team *team, Block *block, double **columns) noexcept nogil:
    cdef double *w
    cdef int status = SUCCESS
    if block.record.n == 0:
        w = take_doubles(&block.arena, block.matrix.n)
        status = OUT_OF_MEMORY if w == NULL else divide_and_conquer(team, &block.matrix, w,
                                                                    &block.record, &block.arena)
    return status or assemble_vectors(team, &block.record, columns)


cdef int selected_vectors(Team *team, Block *block, double **columns) noexcept nogil:
    """The values are known already, and are found again only as a step to the vectors."""
    cdef double *w = take_doubles(&block.arena, block.matrix.n)
    return OUT_OF_MEMORY if w == NULL else select_missing(team, block, w, columns)


cdef int vectors_by_another_route(Team *team, Block *block, double **columns) noexcept nogil:
    """Merged vectors replace independent ones, and selections replace any others."""
    cdef Py_ssize_t j
    report_failure(team, "the vectors did not converge, and took another route", 1, "blocks")
    for j in range(block.matrix.n):
        memset(columns[j], 0, block.matrix.n * sizeof(double))
    if block.route == INDEPENDENT:
        return merged_vectors(team, block, columns)
    block.candidates.found = NULL
    return selected_vectors(team, block, columns)


cdef int block_vectors(Team *team, Block *block, double **columns) noexcept nogil:
    cdef int status = SUCCESS
    if block.route == CLOSED_FORM:
        write_two_vectors(block.rotation, columns)
    elif block.route == BY_ROWS:
        status = (write_candidates(team, &block.candidates, columns)
                  or selected_vectors(team, block, columns))
    elif block.route == INDEPENDENT:
        status = independent_vectors(team, block, columns, NULL)
    else:
        status = merged_vectors(team, block, columns)
    if has_not_converged(team, status) and block.request.vectors != INDEPENDENT_VECTORS:
        return vectors_by_another_route(team, block, columns)
    return status


cdef bint writes_every_row(const Block *block) noexcept nogil:
    """This holds for the whole spectrum only."""
    return block.route == CLOSED_FORM or (block.route == INDEPENDENT and block.supports == NULL)


cdef int some_eigenpairs(Team *team, Entries entries, Py_ssize_t first, Py_ssize_t count, double *w,
                         double **columns, double *first_components) noexcept nogil:
    if count == 0:
        return SUCCESS
    cdef bint wants_vectors = columns != NULL or first_components != NULL
    cdef Request request = Request(indices=Slice(first, first + count), digits=LAST_DIGIT,
                                   vectors=INDEPENDENT_VECTORS if wants_vectors else NO_VECTORS)
    cdef Block block
    block.arena = new_arena()
    cdef int status = block_values(team, &block, entries, request, w)
    if status == SUCCESS and wants_vectors:
        status = independent_vectors(team, &block, columns, first_components)
    release(&block.arena)
    return status
