"""Reduce the matrix to a band, solve the band, and transform its vectors back.

Unless the matrix is graded, the reduction leaves errors of eps |A|, and no time is spent on the
digits of the band that lie below those.
"""

from libc.math cimport INFINITY, fabs, ldexp
from libc.string cimport memcpy, memset

from ..numbers.slices cimport Slice
from ..numbers.sorting cimport sort_indices
from ..planner.costs cimport costs
from ..planner.plan cimport DEFAULT_DIGITS, NORMWISE
from ..reduction.band_solver cimport solve_band
from ..reduction.triangle cimport Triangle
from ..runtime.arena cimport take_doubles, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for
from ..runtime.trace cimport report_method
from .back_transformation cimport back_transform
from .householder cimport Reduction, reduce
from .problem cimport Problem
from .storage cimport Hermitian, column_of
from .views cimport copy_column

cdef enum:
    BAND_WIDTH = 32
    VECTORS_PER_TASK = 16

cdef struct Stepping:
    const Solver *solver
    VectorStep step
    View z


cdef double remove_shift(Hermitian a) noexcept nogil:
    """Subtract a multiple of I, where that is exact, so that the reduction does not round it."""
    cdef double shift = a.data[0]
    cdef Py_ssize_t j
    for j in range(a.n):
        if not 2 * fabs(column_of(a, j)[j] - shift) <= fabs(shift):
            return 0
    for j in range(a.n):
        column_of(a, j)[j] -= shift
    return shift


cdef Py_ssize_t plan_width(const Solver *solver) noexcept nogil:
    """Two stages pay for a large matrix unless many vectors have to go back through both."""
    cdef const Problem *problem = solver.problem
    cdef Py_ssize_t n = solver.a.n, vectors = length_of(problem.wanted.indices)
    cdef bint has_few = problem.wanted.v == NULL or vectors <= costs.most_two_stage_share * n
    cdef bint is_large = n * problem.a.parts >= costs.least_two_stage and n > 2 * BAND_WIDTH
    return BAND_WIDTH if has_few and is_large and not solver.graded else 1


cdef int reduce_matrix(Solver *solver) noexcept nogil:
    cdef Py_ssize_t n = solver.a.n, width = plan_width(solver)
    cdef double *tau = take_doubles(solver.arena, n + n * (width + 1) * solver.problem.a.parts)
    solver.reduction = Reduction(a=solver.a, width=width, tau=tau, band=tau + n)
    solver.shift = remove_shift(solver.a)
    report_method(solver.team, "exact shift of the diagonal", solver.shift != 0, "matrices", 0)
    return OUT_OF_MEMORY if tau == NULL else reduce(&solver.multiplier, solver.reduction)


cdef int solve_reduced(const Solver *solver, Wanted wanted) noexcept nogil:
    cdef Py_ssize_t j, n = solver.a.n, width = solver.reduction.width
    cdef Py_ssize_t size = solver.problem.a.parts * sizeof(double)
    cdef Triangle band = Triangle(corner=<const char *>solver.reduction.band, n=n,
                                  reach=min(width, n - 1), down=size, across=width * size,
                                  parts=solver.problem.a.parts, conjugated=False)
    wanted.digits = DEFAULT_DIGITS if solver.graded else NORMWISE
    cdef int status = solve_band(solver.team, band, wanted, n)
    if solver.shift:
        for j in range(length_of(wanted.indices)):
            wanted.w[j] += solver.shift
    return status


cdef void locate_ends(const Solver *solver, const double *spectrum) noexcept nogil:
    """A range that is open below holds an eigenvalue that overflows to minus infinity."""
    cdef Slice *indices = &solver.problem.wanted.indices
    cdef const double *ends = solver.problem.ends
    cdef Py_ssize_t j
    indices[0] = Slice(0, 0)
    for j in range(solver.a.n):
        indices.first += ends[0] > -INFINITY and ldexp(spectrum[j], solver.exponent) <= ends[0]
        indices.stop += ldexp(spectrum[j], solver.exponent) <= max(ends[0], ends[1])


cdef int solve_between_ends(const Solver *solver) noexcept nogil:
    """All the eigenvalues cost little beside the reduction, and tell which indices are meant."""
    cdef Wanted *wanted = &solver.problem.wanted
    cdef Py_ssize_t n = solver.a.n
    cdef double *spectrum = take_doubles(solver.arena, n)
    cdef int status = OUT_OF_MEMORY if spectrum == NULL else solve_reduced(
        solver, Wanted(indices=Slice(0, n), w=spectrum, v=NULL, digits=NORMWISE))
    if status != SUCCESS:
        return status
    locate_ends(solver, spectrum)
    if wanted.v != NULL and length_of(wanted.indices) > 0:
        status = solve_reduced(solver, wanted[0])
    memcpy(wanted.w, spectrum + wanted.indices.first, length_of(wanted.indices) * sizeof(double))
    return status


cdef int step_some(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Stepping *job = <Stepping *>context
    cdef View z = job.z
    cdef Py_ssize_t j
    for j in range(task * VECTORS_PER_TASK, min((task + 1) * VECTORS_PER_TASK, z.columns)):
        job.step(job.solver, z.data + j * z.across,
                 job.solver.scratch + 2 * worker * job.solver.a.layout.across)
    return SUCCESS


cdef int for_each_vector(const Solver *solver, View z, VectorStep step) noexcept nogil:
    cdef Stepping job = Stepping(solver=solver, step=step, z=z)
    return parallel_for(solver.team, step_some, &job, (z.columns - 1) // VECTORS_PER_TASK + 1,
                        0.5 * z.across * z.columns)


cdef void part_real_from_imaginary(const Solver *solver, double *vector,
                                   double *copy) noexcept nogil:
    cdef Py_ssize_t i, n = solver.a.n
    memcpy(copy, vector, 2 * n * sizeof(double))
    for i in range(n):
        vector[i], vector[n + i] = copy[2 * i], copy[2 * i + 1]


cdef int reflect_vectors(const Solver *solver, View z) noexcept nogil:
    if z.data == NULL or z.columns == 0:
        return SUCCESS
    cdef int status = for_each_vector(solver, z, part_real_from_imaginary) if z.imaginary else 0
    return status or back_transform(&solver.multiplier, solver.reduction, z)


cdef int solve_wanted(const Solver *solver) noexcept nogil:
    cdef Problem *problem = solver.problem
    cdef int status = (solve_between_ends(solver) if problem.ends
                       else solve_reduced(solver, problem.wanted))
    return status or reflect_vectors(solver, vectors_of(solver, problem.wanted))


cdef int select_wanted(const Solver *solver, double *w, View v) noexcept nogil:
    cdef Wanted *wanted = &solver.problem.wanted
    cdef Py_ssize_t j, k, n = solver.a.n
    cdef Py_ssize_t *order = take_indices(solver.arena, 2 * n)
    if order == NULL:
        return OUT_OF_MEMORY
    for j in range(n):
        order[j] = j
    sort_indices(w, n, order, order + n)
    if solver.problem.ends:
        locate_ends(solver, w)
    cdef View z = vectors_of(solver, wanted[0])
    for j in range(z.columns):
        k = order[wanted.indices.first + j]
        wanted.w[j] = w[k]
        if z.data != NULL:
            copy_column(v, k, z, j)
    return SUCCESS


cdef int solve_every(const Solver *solver, Arena *arena, Wanted *every) noexcept nogil:
    cdef Py_ssize_t n = solver.a.n, size = n * n * solver.problem.a.parts
    every[0] = Wanted(indices=Slice(0, n), w=take_doubles(arena, n), v=take_doubles(arena, size),
                      digits=DEFAULT_DIGITS)
    if arena.failed:
        return OUT_OF_MEMORY
    memset(every.v, 0, size * sizeof(double))
    return solve_reduced(solver, every[0]) or reflect_vectors(solver, vectors_of(solver, every[0]))
