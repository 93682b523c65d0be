"""Find the vectors of every eigenvalue, part those of clusters, and lay them out in columns."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, hypot, ldexp, sqrt
from libc.string cimport memset

from ..numbers.scaling cimport exponent_of
from ..numbers.signs cimport fix_phase
from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.threads cimport (
    NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for, team_size, team_status,
)
from .balanced cimport Balanced, complex_of, has_symmetric_form, rows_of, size_of
from .eigenvalues cimport end_of_block
from .real_roots cimport rest_of_root
from .two_sided cimport (
    NONE, NORM_EXPONENT, RIGHT, Fit, Prepared, Target, Workspace, fit_precisely, fit_vectors,
    new_workspaces, normalize, prepare_matrix, sharpen,
)
from .wide_numbers cimport power_of_two, squared, times

cdef enum:
    CLUSTER_EPS = 16

# The eigenvalues of a cluster are too close for double, and those of a group for their rests too.
cdef enum:
    CLUSTER
    GROUP

cdef double FINER = 2.0 ** -20  # the ratio of those two distances

# In the balanced scale.
ctypedef struct Eigenvalue:
    double blur             # how far rounding in the factorization moves it
    double complex w, rest  # their sum is its value, once its cluster has been refined
    Py_ssize_t leader[2]    # an earlier one of its cluster and of its group, or else itself
    Py_ssize_t next         # in its cluster, or NONE

ctypedef struct Problem:
    Team *team
    Prepared matrix
    const double complex *w
    const double complex *rests
    const Py_ssize_t *homes
    Eigenvalue *eigenvalues
    Workspace *workspaces
    Outputs outputs


cdef inline Target target_of(const Problem *problem, Py_ssize_t j) noexcept nogil:
    cdef int exponent = problem.matrix.exponent
    return Target(
        complex_of(ldexp(problem.w[j].real, exponent), ldexp(problem.w[j].imag, exponent)),
        problem.homes[j], end_of_block(problem.matrix.original, problem.homes[j]))


cdef double residual(const Problem *problem, Py_ssize_t j, int side,
                     const double complex *x) noexcept nogil:
    """The norm of the residual over the largest entry."""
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
        total += squared(row)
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
            column[parts * i] = vector[i].real + 0.0  # adding zero turns -0 into 0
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
    if not sharpen(&problem.matrix, target, work, &fit):
        return NO_CONVERGENCE
    problem.eigenvalues[j].blur = CLUSTER_EPS * DBL_EPSILON * min(fit.sensitivity,
                                                                  power_of_two(NORM_EXPONENT))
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
    cdef double blur
    for j in range(n):
        if problem.w[j].imag < 0:
            eigenvalues[j].blur = eigenvalues[j - 1].blur
        eigenvalues[j].leader[<int>CLUSTER], eigenvalues[j].next = j, NONE
        blur = ldexp(eigenvalues[j].blur, -problem.matrix.exponent)
        for k in range(j - 1, -1, -1):
            if problem.w[j].real - problem.w[k].real > blur:
                break
            if (problem.homes[k] == problem.homes[j]
                    and size_of(problem.w[j] - problem.w[k]) <= blur):
                link(eigenvalues, j, k, CLUSTER)
    for j in range(n - 1, -1, -1):
        k = leader_of(eigenvalues, j, CLUSTER)
        if k != j:
            eigenvalues[j].next, eigenvalues[k].next = eigenvalues[k].next, j
            links += 1
    return links


cdef void start_as_one_group(const Problem *problem, Py_ssize_t leader) noexcept nogil:
    cdef Py_ssize_t j = leader
    while j != NONE:
        problem.eigenvalues[j].w, problem.eigenvalues[j].rest = target_of(problem, j).w, 0
        problem.eigenvalues[j].leader[<int>GROUP] = leader
        j = problem.eigenvalues[j].next


cdef int refine_cluster(const Problem *problem, Py_ssize_t leader) noexcept nogil:
    """Find the rest of each eigenvalue, beyond its nearest double."""
    cdef Target target = target_of(problem, leader)
    cdef Balanced block = rows_of(problem.matrix.balanced, target.start, target.stop)
    cdef bint symmetric = has_symmetric_form(block)
    cdef Py_ssize_t j = leader, k, index = 0
    cdef Eigenvalue *member
    for k in range(leader):
        index += problem.homes[k] == target.start
    while j != NONE and team_status(problem.team) == SUCCESS:
        member = problem.eigenvalues + j
        if symmetric:  # then the members are consecutive in their block
            member.rest = rest_of_root(block, index, member.w.real)
        else:
            member.rest = times(problem.rests[j], size_of(member.w))
        if member.w.imag == 0 and fabs(member.rest.imag) <= FINER * member.blur:
            member.rest = member.rest.real
        j, index = member.next, index + 1
    return team_status(problem.team)


cdef inline double apart(const Eigenvalue *x, const Eigenvalue *y) noexcept nogil:
    return size_of((x.w - y.w) + (x.rest - y.rest))


cdef void find_groups(Eigenvalue *eigenvalues, Py_ssize_t leader) noexcept nogil:
    """Link the members of a cluster that even their rests do not tell apart."""
    cdef Py_ssize_t k, j = leader
    while j != NONE:
        k, eigenvalues[j].leader[<int>GROUP] = leader, j
        while k != j:
            if apart(eigenvalues + j, eigenvalues + k) <= FINER * eigenvalues[j].blur:
                link(eigenvalues, j, k, GROUP)
            k = eigenvalues[k].next
        j = eigenvalues[j].next


cdef double width_of_group(Eigenvalue *eigenvalues, Py_ssize_t leader) noexcept nogil:
    cdef Py_ssize_t j = leader
    cdef double width = 0
    while j != NONE:
        if leader_of(eigenvalues, j, GROUP) == leader:
            width = max(width, apart(eigenvalues + j, eigenvalues + leader))
        j = eigenvalues[j].next
    return width


cdef void make_unit(Py_ssize_t n, double complex *x) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(n):
        total += squared(x[i])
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
    """Store the vectors in the workspace, if they fit."""
    cdef Py_ssize_t upper = j - (problem.w[j].imag < 0)
    cdef int side
    store_condition(problem, upper, fit)
    for side in range(2):
        if output_of(problem, side) != NULL:
            normalize(problem.matrix.original.n, work, side)
            match_kind(problem, j, side, shift, work.vector)
            if residual(problem, upper, side, work.vector) <= 2 * CLUSTER_EPS * DBL_EPSILON:
                store(problem, upper, side, work.vector)


cdef void separate_group(const Problem *problem, Py_ssize_t leader, double width,
                         Workspace *work) noexcept nogil:
    """Replace a group's vectors, which may coincide, by independent ones where there are any.

    Each is held at zero in the rows where those before it peak. That is Gaussian
    elimination with diagonal pivoting on the group's spectral projector, which the resolvent
    resembles at a shift beside the group, though not at one inside it. At a defective eigenvalue
    it gives a large residual, and the repeated vector stays.
    """
    cdef Eigenvalue *eigenvalues = problem.eigenvalues
    cdef Py_ssize_t j, following = leader, failed = NONE, n = problem.matrix.original.n
    cdef Target target = target_of(problem, leader)
    cdef double complex rest = eigenvalues[leader].rest
    cdef Fit fit
    if fabs(target.w.imag + rest.imag) <= width:
        target.w, rest = target.w.real, rest.real
    elif target.w.imag < 0:
        return
    rest += max(2 * width, FINER / 16 * eigenvalues[leader].blur)
    while following != NONE and team_status(problem.team) == SUCCESS:
        j, following = following, eigenvalues[following].next
        if (leader_of(eigenvalues, j, GROUP) != leader
                or (problem.w[j].imag < 0 and target.w.imag != 0)
                or (failed != NONE and problem.w[j] == problem.w[failed])):
            continue
        fit = fit_precisely(&problem.matrix, target, rest, work)
        if not fit.residual <= sqrt(n) * eigenvalues[j].blur:
            failed = j
            continue
        sharpen(&problem.matrix, target, work, &fit)
        work.pinned[fit.peak] = True
        replace_vectors(problem, j, fit, target.w + rest, work)
    memset(work.pinned, 0, n)


cdef int separate_cluster(void *context, Py_ssize_t leader, int worker) noexcept nogil:
    """A cluster no wider than its rounding errors is one group, far from all other eigenvalues.
    In a wider one not every mixture of the vectors would fit, so its rests part it first."""
    cdef const Problem *problem = <Problem *>context
    cdef Eigenvalue *eigenvalues = problem.eigenvalues
    cdef Workspace *work = &problem.workspaces[worker]
    cdef Py_ssize_t j = leader
    if eigenvalues[leader].leader[<int>CLUSTER] != leader or eigenvalues[leader].next == NONE:
        return SUCCESS
    start_as_one_group(problem, leader)
    cdef double width = width_of_group(eigenvalues, leader)
    cdef double rounding = DBL_EPSILON * size_of(eigenvalues[leader].w)
    if width <= 2 * rounding:
        separate_group(problem, leader, max(width, rounding), work)
    elif refine_cluster(problem, leader) == SUCCESS:
        find_groups(eigenvalues, leader)
        while j != NONE:
            if eigenvalues[j].leader[<int>GROUP] == j:
                separate_group(problem, j, width_of_group(eigenvalues, j), work)
            j = eigenvalues[j].next
    return SUCCESS


cdef int nonsymmetric_vectors(Team *team, Diagonals matrix, const double complex *w,
                              const double complex *rests, const Py_ssize_t *homes,
                              Outputs outputs) noexcept nogil:
    cdef Py_ssize_t links, n = matrix.n
    cdef Arena arena = new_arena()
    cdef Problem problem
    problem.team, problem.w, problem.homes, problem.outputs = team, w, homes, outputs
    problem.rests = rests
    prepare_matrix(&arena, matrix, &problem.matrix)
    problem.eigenvalues = <Eigenvalue *>take(&arena, n, sizeof(Eigenvalue))
    problem.workspaces = new_workspaces(&arena, team_size(team), n)
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        status = parallel_for(team, solve_one, &problem, n, 30.0 * n * n)
    if status == SUCCESS:
        links = find_clusters(&problem)
        if links > 0:
            status = parallel_for(team, separate_cluster, &problem, n, 30.0 * n * links)
    release(&arena)
    return status
