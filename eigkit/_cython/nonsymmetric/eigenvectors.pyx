"""Find the vectors of every eigenvalue, separate those of clusters, and lay them out in columns."""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs, hypot, ldexp, sqrt
from libc.string cimport memset

from ..numbers.complex_numbers cimport (
    ComplexDD, cabs1, cdd_distance, complex_of, squared_modulus, times,
)
from ..numbers.double_double cimport DoubleDouble, dd_add, dd_divide, dd_multiply, negated
from ..numbers.scaling cimport exponent_of
from ..numbers.signs cimport fix_phase
from ..numbers.slices cimport Slice
from ..numbers.wide_exponents cimport power_of_two
from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.threads cimport (
    NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for, team_size, team_status,
)
from ..runtime.trace cimport report_method, start_clock
from .balanced cimport Balanced, has_symmetric_form, rows_of
from .eigenvalues cimport end_of_block
from .two_sided cimport (
    NONE, NORM_EXPONENT, RIGHT, Fit, Prepared, Target, Workspace, fit_precisely, fit_vectors,
    new_workspaces, normalize, prepare_matrix, refine_vectors,
)

cdef enum:
    CLUSTER_EPS = 16
    # So many bisections lead from a few rounding errors to the tolerance of Aberth's iteration.
    HALVINGS = 24

# The eigenvalues of a cluster are too close to tell apart in double. Those of a subcluster are too
# close even with their low parts.
cdef enum:
    CLUSTER
    SUBCLUSTER

cdef double FINER = 2.0 ** -20  # This is the ratio of those two distances.

# Values and distances are in the balanced scale.
ctypedef struct Eigenvalue:
    double uncertainty  # Rounding in the factorization moves the eigenvalue by this much.
    ComplexDD value  # The low part is zero until the cluster has been refined.
    Py_ssize_t leader[2]  # These are earlier members of its cluster and subcluster, or itself.
    Py_ssize_t next  # This is the next member of its cluster, or NONE.

ctypedef struct Problem:
    Team *team
    Prepared matrix
    const double complex *w
    const double complex *low_parts
    const Py_ssize_t *block_starts
    Eigenvalue *eigenvalues
    Workspace *workspaces
    Outputs outputs


cdef inline Target target_of(const Problem *problem, Py_ssize_t j) noexcept nogil:
    cdef int exponent = problem.matrix.exponent
    cdef Py_ssize_t first = problem.block_starts[j]
    return Target(
        w=complex_of(ldexp(problem.w[j].real, exponent), ldexp(problem.w[j].imag, exponent)),
        rows=Slice(first, end_of_block(problem.matrix.original, first)))


cdef double residual(const Problem *problem, Py_ssize_t j, int side,
                     const double complex *x) noexcept nogil:
    """Give the norm of the residual, divided by the largest entry."""
    cdef Diagonals matrix = problem.matrix.original
    cdef const double *below = matrix.dl if side == RIGHT else matrix.du
    cdef const double *above = matrix.du if side == RIGHT else matrix.dl
    cdef double scale = power_of_two(-min(max(exponent_of(problem.matrix.largest), -1000), 1000))
    cdef double complex row, w = times(problem.w[j], scale)
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(matrix.n):
        row = (matrix.d[i] * scale - w) * x[i]
        if i > 0:
            row += times(x[i - 1], below[i - 1] * scale)
        if i < matrix.n - 1:
            row += times(x[i + 1], above[i] * scale)
        total += squared_modulus(row)
    return sqrt(total) / (problem.matrix.largest * scale)


cdef inline double *output_of(const Problem *problem, int side) noexcept nogil:
    return problem.outputs.right if side == RIGHT else problem.outputs.left


cdef void store(const Problem *problem, Py_ssize_t j, int side,
                const double complex *vector) noexcept nogil:
    """Write column j and, for a pair, the next. A left eigenvector is the conjugate of A^T's."""
    cdef Py_ssize_t i, k, n = problem.matrix.original.n
    cdef int parts = problem.outputs.parts
    cdef double *column
    cdef double sign
    for k in range(2 if problem.w[j].imag > 0 else 1):
        column = output_of(problem, side) + (j + k) * n * parts
        sign = 1 if (side == RIGHT) == (k == 0) else -1
        for i in range(n):
            column[parts * i] = vector[i].real + 0.0  # Adding zero turns -0 into 0.
            if parts == 2:
                column[2 * i + 1] = sign * vector[i].imag + 0.0


cdef void store_condition(const Problem *problem, Py_ssize_t j, Fit fit) noexcept nogil:
    cdef double complex w = target_of(problem, j).w
    cdef double modulus = hypot(w.real, w.imag)
    cdef double condition = max(fit.sensitivity / modulus, 1.0) if w != 0 else INFINITY
    if problem.outputs.condition != NULL:
        problem.outputs.condition[j] = condition
        problem.outputs.condition[j + (problem.w[j].imag > 0)] = condition


cdef int solve_one(void *context, Py_ssize_t j, int worker) noexcept nogil:
    cdef const Problem *problem = <Problem *>context
    cdef Workspace *work = &problem.workspaces[worker]
    cdef Target target = target_of(problem, j)
    cdef int side
    if problem.w[j].imag < 0:
        return SUCCESS
    cdef Fit fit = fit_vectors(&problem.matrix, target, work)
    if not refine_vectors(&problem.matrix, target, work, &fit):
        return NO_CONVERGENCE
    problem.eigenvalues[j].uncertainty = (
        CLUSTER_EPS * DBL_EPSILON * min(fit.sensitivity, power_of_two(NORM_EXPONENT)))
    store_condition(problem, j, fit)
    for side in range(2):
        if output_of(problem, side) != NULL:
            normalize(problem.matrix.original.n, work, side)
            store(problem, j, side, work.vector)
    return SUCCESS


cdef inline Py_ssize_t leader_of(Eigenvalue *eigenvalues, Py_ssize_t j, int level) noexcept nogil:
    """Follow the links to the first of a set, and shorten them on the way."""
    while eigenvalues[j].leader[level] != j:
        eigenvalues[j].leader[level] = eigenvalues[eigenvalues[j].leader[level]].leader[level]
        j = eigenvalues[j].leader[level]
    return j


cdef inline void link(Eigenvalue *eigenvalues, Py_ssize_t j, Py_ssize_t k,
                      int level) noexcept nogil:
    j, k = leader_of(eigenvalues, j, level), leader_of(eigenvalues, k, level)
    eigenvalues[max(j, k)].leader[level] = min(j, k)


cdef Py_ssize_t find_clusters(const Problem *problem) noexcept nogil:
    """Chain the eigenvalues of a block that double cannot tell apart, and count the links."""
    cdef Eigenvalue *eigenvalues = problem.eigenvalues
    cdef Py_ssize_t j, k, links = 0, n = problem.matrix.original.n
    cdef double uncertainty
    for j in range(n):
        if problem.w[j].imag < 0:
            eigenvalues[j].uncertainty = eigenvalues[j - 1].uncertainty
        eigenvalues[j].leader[<int>CLUSTER], eigenvalues[j].next = j, NONE
        uncertainty = ldexp(eigenvalues[j].uncertainty, -problem.matrix.exponent)
        for k in range(j - 1, -1, -1):
            if problem.w[j].real - problem.w[k].real > uncertainty:
                break
            if (problem.block_starts[k] == problem.block_starts[j]
                    and cabs1(problem.w[j] - problem.w[k]) <= uncertainty):
                link(eigenvalues, j, k, CLUSTER)
    for j in range(n - 1, -1, -1):
        k = leader_of(eigenvalues, j, CLUSTER)
        if k != j:
            eigenvalues[j].next, eigenvalues[k].next = eigenvalues[k].next, j
            links += 1
    return links


cdef void start_as_one_subcluster(const Problem *problem, Py_ssize_t leader) noexcept nogil:
    cdef Py_ssize_t j = leader
    while j != NONE:
        problem.eigenvalues[j].value = ComplexDD(target_of(problem, j).w, 0)
        problem.eigenvalues[j].leader[<int>SUBCLUSTER] = leader
        j = problem.eigenvalues[j].next


cdef Py_ssize_t count_below(Balanced matrix, DoubleDouble shift) noexcept nogil:
    """Make a Sturm count in double-double, for a block whose products b c are positive."""
    cdef DoubleDouble pivot, update = DoubleDouble(0, 0)
    cdef Py_ssize_t i, count = 0
    cdef double least
    for i in range(matrix.n - 1):
        pivot = dd_add(dd_add(DoubleDouble(matrix.a[i], 0), negated(shift)), negated(update))
        least = max(2.0 ** -700 * fabs(matrix.b[i]), DBL_MIN)
        if fabs(pivot.hi) < least:
            pivot = DoubleDouble(least, 0)
        count += pivot.hi < 0
        update = dd_multiply(dd_divide(DoubleDouble(matrix.b[i], 0), pivot),
                             DoubleDouble(matrix.c[i], 0))
    pivot = dd_add(dd_add(DoubleDouble(matrix.a[matrix.n - 1], 0), negated(shift)), negated(update))
    return count + (pivot.hi < 0)


cdef double low_part_of(Balanced matrix, Py_ssize_t index, double w) noexcept nogil:
    """Find by bisection how far the eigenvalue of that index exceeds its rounded value w."""
    cdef double low_part = 0, step = DBL_EPSILON * fabs(w)
    cdef int _halving
    for _halving in range(HALVINGS):
        low_part += step if count_below(matrix, DoubleDouble(w, low_part)) <= index else -step
        step /= 2
    return low_part


cdef int refine_cluster(const Problem *problem, Py_ssize_t leader) noexcept nogil:
    """Find the low part of each eigenvalue of a cluster."""
    cdef Target target = target_of(problem, leader)
    cdef Balanced block = rows_of(problem.matrix.balanced, target.rows.first, target.rows.stop)
    cdef bint symmetric = has_symmetric_form(block)
    cdef Py_ssize_t j = leader, k, index = 0
    cdef Eigenvalue *member
    for k in range(leader):
        index += problem.block_starts[k] == target.rows.first
    while j != NONE and team_status(problem.team) == SUCCESS:
        member = problem.eigenvalues + j
        if symmetric:  # The members are then consecutive in their block.
            member.value.lo = low_part_of(block, index, member.value.hi.real)
        else:
            member.value.lo = times(problem.low_parts[j], cabs1(member.value.hi))
        if member.value.hi.imag == 0 and fabs(member.value.lo.imag) <= FINER * member.uncertainty:
            member.value.lo = member.value.lo.real
        j, index = member.next, index + 1
    return team_status(problem.team)


cdef void find_subclusters(Eigenvalue *eigenvalues, Py_ssize_t leader) noexcept nogil:
    """Link the members of a cluster that even their low parts do not tell apart."""
    cdef Py_ssize_t k, j = leader
    while j != NONE:
        k, eigenvalues[j].leader[<int>SUBCLUSTER] = leader, j
        while k != j:
            if (cdd_distance(eigenvalues[j].value, eigenvalues[k].value)
                    <= FINER * eigenvalues[j].uncertainty):
                link(eigenvalues, j, k, SUBCLUSTER)
            k = eigenvalues[k].next
        j = eigenvalues[j].next


cdef double width_of_subcluster(Eigenvalue *eigenvalues, Py_ssize_t leader) noexcept nogil:
    cdef Py_ssize_t j = leader
    cdef double width = 0
    while j != NONE:
        if leader_of(eigenvalues, j, SUBCLUSTER) == leader:
            width = max(width, cdd_distance(eigenvalues[j].value, eigenvalues[leader].value))
        j = eigenvalues[j].next
    return width


cdef void make_unit(Py_ssize_t n, double complex *x) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(n):
        total += squared_modulus(x[i])
    for i in range(n):
        x[i] = times(x[i], 1 / sqrt(total))
    fix_phase(n, <double *>x)


cdef void match_kind(const Problem *problem, Py_ssize_t j, int side, double complex shift,
                     double complex *x) noexcept nogil:
    """Near the real axis the vector of a shift may be real where that of w[j] is not, or complex.

    Two conjugates that were rounded to one real number take a part of their vector each. Two that
    have a real shift join their vectors, of which the first is in its column already.
    """
    cdef Py_ssize_t i, n = problem.matrix.original.n
    cdef const double *first
    if problem.w[j].imag == 0 and shift.imag != 0:
        for i in range(n):
            x[i] = x[i].imag if shift.imag < 0 else x[i].real
        make_unit(n, x)
    elif problem.w[j].imag < 0:
        first = output_of(problem, side) + (j - 1) * 2 * n
        for i in range(n):
            x[i] = complex_of(first[2 * i], x[i].real)
        make_unit(n, x)


cdef void replace_vectors(const Problem *problem, Py_ssize_t j, Fit fit, double complex shift,
                          Workspace *work) noexcept nogil:
    """Store the vectors in the workspace, if their residuals are small."""
    cdef Py_ssize_t upper = j - (problem.w[j].imag < 0)
    cdef int side
    store_condition(problem, upper, fit)
    for side in range(2):
        if output_of(problem, side) != NULL:
            normalize(problem.matrix.original.n, work, side)
            match_kind(problem, j, side, shift, work.vector)
            if residual(problem, upper, side, work.vector) <= 2 * CLUSTER_EPS * DBL_EPSILON:
                store(problem, upper, side, work.vector)


cdef void separate_subcluster(const Problem *problem, Py_ssize_t leader, double width,
                              Workspace *work) noexcept nogil:
    """Replace a subcluster's vectors, which may coincide, by independent ones if there are any.

    Each is held at zero in the rows where those before it peak. That is Gaussian elimination with
    diagonal pivoting on the subcluster's spectral projector, which the resolvent resembles at a
    shift beside the subcluster, though not at one inside it. At a defective eigenvalue this gives a
    large residual, and the repeated vector stays.
    """
    cdef Eigenvalue *eigenvalues = problem.eigenvalues
    cdef Py_ssize_t j, following = leader, failed = NONE, n = problem.matrix.original.n
    cdef Target target = target_of(problem, leader)
    cdef double complex low_part = eigenvalues[leader].value.lo
    cdef Fit fit
    if fabs(target.w.imag + low_part.imag) <= width:
        target.w, low_part = target.w.real, low_part.real
    elif target.w.imag < 0:
        return
    low_part += max(2 * width, FINER / 16 * eigenvalues[leader].uncertainty)
    while following != NONE and team_status(problem.team) == SUCCESS:
        j, following = following, eigenvalues[following].next
        if (leader_of(eigenvalues, j, SUBCLUSTER) != leader
                or (problem.w[j].imag < 0 and target.w.imag != 0)
                or (failed != NONE and problem.w[j] == problem.w[failed])):
            continue
        fit = fit_precisely(&problem.matrix, target, low_part, work)
        if not fit.balanced_residual <= sqrt(n) * eigenvalues[j].uncertainty:
            failed = j
            continue
        refine_vectors(&problem.matrix, target, work, &fit)
        work.pinned[fit.peak] = True
        replace_vectors(problem, j, fit, target.w + low_part, work)
    memset(work.pinned, 0, n)


cdef int separate_cluster(void *context, Py_ssize_t leader, int worker) noexcept nogil:
    """Give the eigenvalues of one cluster independent vectors.

    A cluster no wider than its rounding errors is one subcluster. In a wider one, not every
    combination of the vectors has a small residual, so the low parts first divide it into
    subclusters.
    """
    cdef const Problem *problem = <Problem *>context
    cdef Eigenvalue *eigenvalues = problem.eigenvalues
    cdef Workspace *work = &problem.workspaces[worker]
    cdef Py_ssize_t j = leader
    if eigenvalues[leader].leader[<int>CLUSTER] != leader or eigenvalues[leader].next == NONE:
        return SUCCESS
    start_as_one_subcluster(problem, leader)
    cdef double width = width_of_subcluster(eigenvalues, leader)
    cdef double rounding = DBL_EPSILON * cabs1(eigenvalues[leader].value.hi)
    if width <= 2 * rounding:
        separate_subcluster(problem, leader, max(width, rounding), work)
    elif refine_cluster(problem, leader) == SUCCESS:
        find_subclusters(eigenvalues, leader)
        while j != NONE:
            if eigenvalues[j].leader[<int>SUBCLUSTER] == j:
                separate_subcluster(problem, j, width_of_subcluster(eigenvalues, j), work)
            j = eigenvalues[j].next
    return SUCCESS


cdef int solve_each(Problem *problem) noexcept nogil:
    cdef Team *team = problem.team
    cdef Py_ssize_t worker, n = problem.matrix.original.n
    cdef double started = start_clock(team)
    cdef int status = parallel_for(team, solve_one, problem, n, 30.0 * n * n)
    report_method(team, "two-sided twisted factorizations", n, "vectors", started)
    for worker in range(team_size(team)):
        report_method(team, "two-sided Rayleigh quotient iteration",
                      problem.workspaces[worker].refinements, "vectors", 0)
    return status


cdef int separate_clusters(Problem *problem) noexcept nogil:
    cdef Py_ssize_t n = problem.matrix.original.n, links = find_clusters(problem)
    if links == 0:
        return SUCCESS
    cdef double started = start_clock(problem.team)
    cdef int status = parallel_for(problem.team, separate_cluster, problem, n, 30.0 * n * links)
    report_method(problem.team, "independent vectors for clusters", links, "vectors", started)
    return status


cdef int nonsymmetric_vectors(Team *team, Diagonals matrix, const double complex *w,
                              const double complex *low_parts, const Py_ssize_t *block_starts,
                              Outputs outputs) noexcept nogil:
    cdef Py_ssize_t n = matrix.n
    cdef Arena arena = new_arena()
    cdef Problem problem
    problem.team, problem.w, problem.block_starts, problem.outputs = team, w, block_starts, outputs
    problem.low_parts = low_parts
    prepare_matrix(&arena, matrix, &problem.matrix)
    problem.eigenvalues = <Eigenvalue *>take(&arena, n, sizeof(Eigenvalue))
    problem.workspaces = new_workspaces(&arena, team_size(team), n)
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        status = solve_each(&problem) or separate_clusters(&problem)
    release(&arena)
    return status
