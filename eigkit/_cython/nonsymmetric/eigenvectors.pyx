"""Find the vectors of every eigenvalue, part those of clusters, and lay them out in columns."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, hypot, ldexp, sqrt
from libc.string cimport memset

from ..numbers.scaling cimport exponent_of
from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.threads cimport (
    NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for, team_size, team_status,
)
from .balanced cimport complex_of, size_of
from .eigenvalues cimport end_of_block
from .two_sided cimport (
    NONE, NORM_EXPONENT, RIGHT, Fit, Prepared, Target, Workspace, fit_vectors, new_workspaces,
    normalize, prepare_matrix, sharpen,
)
from .wide_numbers cimport power_of_two, squared, times

cdef enum:
    CLUSTER_EPS = 16

ctypedef struct Eigenvalue:
    Py_ssize_t peak
    double blur        # how far rounding in the factorization moves it, in the balanced scale
    Py_ssize_t leader  # the first of its cluster

ctypedef struct Problem:
    Team *team
    Prepared matrix
    const double complex *w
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


cdef int solve_one(void *context, Py_ssize_t j, int worker) noexcept nogil:
    cdef const Problem *problem = <Problem *>context
    cdef Workspace *work = &problem.workspaces[worker]
    cdef Target target = target_of(problem, j)
    cdef double complex w = target.w
    cdef double condition
    cdef int side
    if problem.w[j].imag < 0:
        return SUCCESS
    cdef Fit fit = fit_vectors(&problem.matrix, target, work)
    if not sharpen(&problem.matrix, target, work, &fit):
        return NO_CONVERGENCE
    problem.eigenvalues[j] = Eigenvalue(
        fit.peak, CLUSTER_EPS * DBL_EPSILON * min(fit.sensitivity, power_of_two(NORM_EXPONENT)), j)
    if problem.outputs.condition != NULL:
        condition = max(fit.sensitivity / hypot(w.real, w.imag), 1.0) if w != 0 else INFINITY
        problem.outputs.condition[j] = condition
        problem.outputs.condition[j + (problem.w[j].imag > 0)] = condition
    for side in range(2):
        if output_of(problem, side) != NULL:
            normalize(problem.matrix.original.n, work, side)
            store(problem, j, side, work.vector)
    return SUCCESS


cdef Py_ssize_t find_clusters(const Problem *problem) noexcept nogil:
    """Link the eigenvalues of a block that the factorization cannot tell apart; count the links."""
    cdef Eigenvalue *eigenvalues = problem.eigenvalues
    cdef Py_ssize_t j, k, links = 0
    cdef double blur
    for j in range(problem.matrix.original.n):
        if problem.w[j].imag < 0:
            eigenvalues[j] = Eigenvalue(NONE, 0, NONE)
            continue
        blur = ldexp(eigenvalues[j].blur, -problem.matrix.exponent)
        for k in range(j - 1, -1, -1):
            if problem.w[j].real - problem.w[k].real > blur:
                break
            if (size_of(problem.w[j] - problem.w[k]) <= blur and eigenvalues[k].leader != NONE
                    and problem.homes[k] == problem.homes[j]
                    and (problem.w[k].imag > 0) == (problem.w[j].imag > 0)):
                eigenvalues[j].leader = eigenvalues[k].leader
                links += 1
                break
    return links


cdef int separate_cluster(void *context, Py_ssize_t leader, int worker) noexcept nogil:
    """Replace a cluster's vectors, which may coincide, by independent ones where there are any.

    Each is held at zero in the rows where those before it peak. That is Gaussian
    elimination with diagonal pivoting on the cluster's spectral projector. At a defective
    eigenvalue it gives a large residual, and the repeated vector stays.
    """
    cdef const Problem *problem = <Problem *>context
    cdef Workspace *work = &problem.workspaces[worker]
    cdef Py_ssize_t j, failed = NONE, n = problem.matrix.original.n
    cdef Fit fit
    cdef int side
    if problem.eigenvalues[leader].leader != leader:
        return SUCCESS
    work.pinned[problem.eigenvalues[leader].peak] = True
    for j in range(leader + 1, n):
        if problem.eigenvalues[j].leader != leader or (failed != NONE
                                                       and problem.w[j] == problem.w[failed]):
            continue
        if team_status(problem.team) != SUCCESS:
            break
        fit = fit_vectors(&problem.matrix, target_of(problem, j), work)
        if not fit.residual <= sqrt(n) * problem.eigenvalues[j].blur:
            failed = j
            continue
        sharpen(&problem.matrix, target_of(problem, j), work, &fit)
        work.pinned[fit.peak] = True
        for side in range(2):
            if output_of(problem, side) != NULL:
                normalize(n, work, side)
                if residual(problem, j, side, work.vector) <= 2 * CLUSTER_EPS * DBL_EPSILON:
                    store(problem, j, side, work.vector)
    memset(work.pinned, 0, n)
    return SUCCESS


cdef int nonsymmetric_vectors(Team *team, Diagonals matrix, const double complex *w,
                              const Py_ssize_t *homes, Outputs outputs) noexcept nogil:
    cdef Py_ssize_t links, n = matrix.n
    cdef Arena arena = new_arena()
    cdef Problem problem
    problem.team, problem.w, problem.homes, problem.outputs = team, w, homes, outputs
    prepare_matrix(&arena, matrix, &problem.matrix)
    problem.eigenvalues = <Eigenvalue *>take(&arena, n, sizeof(Eigenvalue))
    problem.workspaces = new_workspaces(&arena, team_size(team), n)
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        status = parallel_for(team, solve_one, &problem, n, 30.0 * n * n)
    if status == SUCCESS and (outputs.left != NULL or outputs.right != NULL):
        links = find_clusters(&problem)
        if links > 0:
            status = parallel_for(team, separate_cluster, &problem, n, 30.0 * n * links)
    release(&arena)
    return status
