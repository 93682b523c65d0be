# distutils: sources=eigkit/_cython/secular/cauchy_kernel.c eigkit/_cython/secular/shifted_kernel.c
"""Scale, sort and deflate round the forward-stable root finder.

Nothing is rotated, since that would round the data. Tied poles stay in the equation as separate
terms, and so do the real and imaginary parts of a complex z.
"""

from libc.math cimport INFINITY, copysign, fabs, ldexp, sqrt
from libc.string cimport memset

from ..numbers.quad_double cimport two_sum
from ..numbers.scaling cimport copy_scaled, exponent_of, largest_magnitude
from ..numbers.signs cimport SIGN_THRESHOLD, fix_phase, fix_sign_or_phase, index_above
from ..numbers.slices cimport Slice, length_of
from ..numbers.sorting cimport sort_many_indices
from ..planner.costs cimport costs
from ..runtime.arena cimport new_arena, release, take, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS, parallel_for
from ..runtime.trace cimport report_fallback, report_finding, report_method, start_clock
from .cauchy_kernel cimport cauchy_kernels, cauchy_table
from .estimates cimport Estimates, accept_estimate, estimate_roots
from .forward_stable cimport (
    ARROWHEAD, LEAST_GAP, LEAST_Z, NORM, NORM_EXPONENT, RANK_ONE, SINGULAR, find_root, gap_between,
)
from .shifted_kernel cimport shifted_kernels, shifted_table

cdef const cauchy_table *cauchy = cauchy_kernels(kernel_set())
cdef const shifted_table *kernels = shifted_kernels(kernel_set())

cdef enum:
    SLOTS_PER_TASK = 4
    EXPONENT_OF_ZERO = -10000  # This is below the exponent of any product of doubles.

cdef struct SlotJob:
    const Problem *problem
    Slice slots
    Eigenvalue *found
    const Estimates *estimates  # This may be NULL.


cdef int scale(Problem *problem, double *pole) noexcept nogil:
    """Set the exponent and the corner, and scale `pole` in place and z into row_z."""
    cdef Matrix matrix = problem.matrix
    cdef double d = largest_magnitude(matrix.n, matrix.d), corner = fabs(matrix.corner)
    cdef double z = largest_magnitude(matrix.n * matrix.parts, matrix.z)
    if not (d < INFINITY and z < INFINITY and corner < INFINITY):
        return NOT_FINITE
    cdef int power = 2 if problem.equation.kind == SINGULAR else 1
    cdef int norm = power * exponent_of(d) if d else EXPONENT_OF_ZERO, z_shift
    if matrix.arrowhead:
        problem.exponent = exponent_of(max(d, z, corner)) - NORM_EXPONENT
        z_shift = -problem.exponent - NORM_EXPONENT // 2
        problem.equation.corner = ldexp(matrix.corner, -problem.exponent)
    else:
        if z and corner:
            norm = max(norm, exponent_of(corner) + 2 * exponent_of(z))
        problem.exponent = -((NORM_EXPONENT - norm) >> (power - 1))
        norm = power * problem.exponent
        z_shift = (exponent_of(corner) - norm) >> 1 if corner else EXPONENT_OF_ZERO
        problem.equation.corner = ldexp(corner, -norm - 2 * z_shift)
    copy_scaled(matrix.n, pole, -problem.exponent, pole)
    copy_scaled(matrix.n * matrix.parts, matrix.z, z_shift, problem.row_z)
    return SUCCESS


cdef void deflate(Problem *problem, const double *pole, double *term_pole,
                  double *term_z) noexcept nogil:
    """List the terms of the equation. A row without any gets a pole that no root comes near."""
    cdef Py_ssize_t slot, part, row, before, count = 0, owner = 0, parts = problem.matrix.parts
    cdef double current = 0, remote = NORM if problem.equation.kind == SINGULAR else NORM * NORM
    problem.below[0] = 0
    for slot in range(problem.matrix.arrowhead, problem.order):
        row, before = problem.row[slot], count
        problem.below[slot] = -1
        for part in range(row * parts, (row + 1) * parts):
            if fabs(problem.row_z[part]) < LEAST_Z:
                problem.row_z[part], problem.row_pole[part] = 0, remote
                continue
            if count == 0 or gap_between(&problem.equation, current, pole[row]) >= LEAST_GAP:
                current, owner = pole[row], slot
            term_pole[count] = problem.row_pole[part] = current
            term_z[count] = problem.row_z[part]
            count += 1
        if count > before:
            problem.below[owner] = count
    problem.equation.count, problem.equation.least_gap = count, LEAST_GAP
    problem.equation.pole, problem.equation.z = term_pole, term_z


cdef int set_up(Team *team, Arena *arena, Problem *problem, Matrix matrix) noexcept nogil:
    cdef Py_ssize_t i, n = matrix.n, size = n * matrix.parts, order = n + matrix.arrowhead
    cdef double *numbers = take_doubles(arena, 4 * size + n)
    cdef Py_ssize_t *indices = take_indices(arena, 2 * order)
    if arena.failed:
        return OUT_OF_MEMORY
    problem.matrix, problem.order = matrix, order
    problem.row, problem.below = indices, indices + order
    problem.row_pole, problem.row_z = numbers, numbers + size
    problem.sign = -1 if matrix.corner < 0 and not matrix.arrowhead else 1
    cdef double *pole = numbers + 4 * size
    cdef Py_ssize_t *rows = problem.row + matrix.arrowhead
    for i in range(n):
        pole[i], rows[i] = problem.sign * matrix.d[i], i
    # The sort comes before the scaling, which can make tiny d equal.
    cdef int status = sort_many_indices(team, pole, n, rows, problem.below) or scale(problem, pole)
    if status == SUCCESS:
        deflate(problem, pole, numbers + 2 * size, numbers + 3 * size)
    return status


cdef int prepare(Team *team, Arena *arena, Problem *problem, Matrix matrix) noexcept nogil:
    problem.equation.kind = ARROWHEAD if matrix.arrowhead else RANK_ONE
    return set_up(team, arena, problem, matrix)


cdef int prepare_singular(Team *team, Arena *arena, Problem *problem, Matrix matrix) noexcept nogil:
    problem.equation.kind = SINGULAR
    return set_up(team, arena, problem, matrix)


cdef Eigenvalue eigenvalue_of(const Problem *problem, const Estimates *estimates,
                              Py_ssize_t slot) noexcept nogil:
    cdef Eigenvalue result = Eigenvalue(value=0, sigma=0, mu=0, slot=slot, searched=False,
                                        root=Root(origin=0, offset=0, length=0, sigma=0, mu=0))
    if problem.below[slot] < 0:
        result.value = result.sigma = problem.matrix.d[problem.row[slot]]
        return result
    if estimates == NULL or not accept_estimate(&problem.equation, estimates, problem.below[slot],
                                                &result.root):
        result.root = find_root(&problem.equation, problem.below[slot])
        result.searched = True
    result.sigma = problem.sign * ldexp(result.root.sigma, problem.exponent) + 0.0
    result.mu = problem.sign * ldexp(result.root.mu, problem.exponent) + 0.0
    result.value = problem.sign * ldexp(result.root.sigma + result.root.mu, problem.exponent) + 0.0
    return result


cdef int solve_slots(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const SlotJob *job = <SlotJob *>context
    cdef Py_ssize_t slot, start = job.slots.first + task * SLOTS_PER_TASK
    for slot in range(start, min(start + SLOTS_PER_TASK, job.slots.stop)):
        job.found[slot - job.slots.first] = eigenvalue_of(job.problem, job.estimates, slot)
    return SUCCESS


cdef inline bint is_out_of_order(const Problem *problem, const Eigenvalue *root,
                                 const Eigenvalue *pole) noexcept nogil:
    """Tell whether these are a root and a deflated eigenvalue that belongs before it."""
    if problem.below[root.slot] < 0 or problem.below[pole.slot] >= 0:
        return False
    if root.value != pole.value:
        return problem.sign * pole.value < problem.sign * root.value
    return problem.sign * ((root.sigma - pole.value) + root.mu) >= 0


cdef void report_roots(Team *team, const SlotJob *job, double started) noexcept nogil:
    cdef Py_ssize_t i, searched = 0, deflated = 0, size = length_of(job.slots)
    for i in range(size):
        searched += job.found[i].searched
        deflated += job.problem.below[job.found[i].slot] < 0
    report_finding(team, "deflated exactly", deflated, "eigenvalues")
    report_method(team, "forward-stable secular solver", searched, "roots", started)
    if job.estimates != NULL:
        report_fallback(team, "estimates that left the rounding in doubt", searched, "roots")


cdef int solve_range(Team *team, const Problem *problem, const Estimates *estimates,
                     Py_ssize_t first, Py_ssize_t count, Eigenvalue *result) noexcept nogil:
    """The slots are in order, except that a root may belong after the deflated slots that follow
    it. So the work runs from one root's slot to another's."""
    if count == 0:
        return SUCCESS
    cdef Py_ssize_t i, lowest = first if problem.sign > 0 else problem.order - first - count
    cdef SlotJob job = SlotJob(problem=problem, slots=Slice(lowest, lowest + count), found=NULL,
                               estimates=estimates)
    while job.slots.first > 0 and problem.below[job.slots.first] < 0:
        job.slots.first -= 1
    while job.slots.stop < problem.order and problem.below[job.slots.stop] < 0:
        job.slots.stop += 1
    cdef Arena arena = new_arena()
    cdef Py_ssize_t size = length_of(job.slots)
    cdef Eigenvalue *found = <Eigenvalue *>take(&arena, size, sizeof(Eigenvalue))
    if found == NULL:
        return OUT_OF_MEMORY
    job.found = found
    cdef double started = start_clock(team)
    cdef int status = parallel_for(team, solve_slots, &job, (size - 1) // SLOTS_PER_TASK + 1,
                                   count * (400 + 2.0 * problem.equation.count))
    if status == SUCCESS:
        report_roots(team, &job, started)
        for i in range(1, size):
            if is_out_of_order(problem, found + i - 1, found + i):
                found[i - 1], found[i] = found[i], found[i - 1]
        for i in range(count):
            result[i if problem.sign > 0 else count - 1 - i] = found[lowest - job.slots.first + i]
    release(&arena)
    return status


cdef int find_eigenvalues(Team *team, const Problem *problem, Py_ssize_t first, Py_ssize_t count,
                          Eigenvalue *result) noexcept nogil:
    return solve_range(team, problem, NULL, first, count, result)


cdef inline bint estimates_pay(const Equation *equation, Py_ssize_t roots) noexcept nogil:
    return equation.count > 0 and (roots * (costs.root_search_in_terms + equation.count)
                                   > costs.root_estimate_in_terms * equation.count)


cdef int find_values(Team *team, const Problem *problem, Py_ssize_t first, Py_ssize_t count,
                     Eigenvalue *result) noexcept nogil:
    if problem.equation.kind == SINGULAR or not estimates_pay(&problem.equation, count):
        return solve_range(team, problem, NULL, first, count, result)
    cdef Arena arena = new_arena()
    cdef Estimates estimates
    cdef double started = start_clock(team)
    cdef int status = estimate_roots(team, &arena, &problem.equation, &estimates)
    report_method(team, "estimates of all roots, with error bounds", problem.equation.count,
                  "roots",
                  started)
    status = status or solve_range(team, problem, &estimates, first, count, result)
    release(&arena)
    return status


cdef int count_eigenvalues(Team *team, const Problem *problem, double x,
                           Py_ssize_t *count) noexcept nogil:
    cdef Py_ssize_t middle, high = problem.order
    cdef Eigenvalue eigenvalue
    cdef int status = SUCCESS
    count[0] = 0
    while count[0] < high and status == SUCCESS:
        middle = (count[0] + high) // 2
        status = find_eigenvalues(team, problem, middle, 1, &eigenvalue)
        if status == SUCCESS and eigenvalue.value <= x:
            count[0] = middle + 1
        else:
            high = middle
    return status


cdef void write_secular_vector(const Problem *problem, Root root, bint sign_rule,
                               double *column) noexcept nogil:
    cdef Py_ssize_t i, size = problem.matrix.n * problem.matrix.parts
    cdef double rough = ldexp(1, -exponent_of(root.length))
    cdef const double *pole = problem.row_pole
    if problem.equation.kind == SINGULAR:
        for i in range(size):
            column[i] = gap_between(&problem.equation, root.origin, pole[i])
        pole, root.origin = column, 0
    cauchy.column(size, pole, problem.row_z, root.origin, root.offset, rough, column)
    if problem.matrix.arrowhead:
        memset(column + size, 0, problem.matrix.parts * sizeof(double))
        column[size] = -rough / sqrt(NORM)
        size += 1
    cdef double length = sqrt(kernels.squared_norm(size, column))
    cdef double sign = (column[index_above(size, column, SIGN_THRESHOLD * length)] if sign_rule
                        else problem.sign)
    kernels.scale(size, column, copysign(1 / length, sign))


cdef double weight_of(const Problem *problem, Py_ssize_t slot) noexcept nogil:
    cdef const double *z = problem.row_z + problem.row[slot] * problem.matrix.parts
    return z[0] * z[0] + (z[1] * z[1] if problem.matrix.parts == 2 else 0)


cdef void write_multiple(const Problem *problem, Py_ssize_t slot, double divisor, double factor,
                         double *column) noexcept nogil:
    cdef Py_ssize_t part, row = problem.row[slot], parts = problem.matrix.parts
    for part in range(row * parts, (row + 1) * parts):
        column[part] = problem.row_z[part] / divisor * factor + 0.0


cdef void write_tied_vector(const Problem *problem, Py_ssize_t slot, double *column) noexcept nogil:
    """Write the vector on the tied rows up to this one that is orthogonal to z and to earlier
    ones."""
    cdef Py_ssize_t other, owner = slot
    cdef double earlier = 0, rest = 0, own = weight_of(problem, slot)
    while problem.below[owner] < 0:
        owner -= 1
        rest += two_sum(&earlier, weight_of(problem, owner))
    cdef double length = sqrt(earlier + (rest + own))
    earlier, own = sqrt(earlier + rest), sqrt(own)
    for other in range(owner, slot):
        write_multiple(problem, other, earlier, own / length, column)
    write_multiple(problem, slot, own, -earlier / length, column)


cdef void write_vector(const Problem *problem, const Eigenvalue *eigenvalue, bint sign_rule,
                       double *column) noexcept nogil:
    cdef Py_ssize_t slot = eigenvalue.slot
    cdef int parts = problem.matrix.parts
    if problem.below[slot] >= 0:
        write_secular_vector(problem, eigenvalue.root, sign_rule, column)
        if sign_rule and parts == 2:
            fix_phase(problem.order, column)
        return
    memset(column, 0, problem.order * parts * sizeof(double))
    if weight_of(problem, slot) == 0:
        column[problem.row[slot] * parts] = 1
        return
    write_tied_vector(problem, slot, column)
    fix_sign_or_phase(problem.order, parts, column)
