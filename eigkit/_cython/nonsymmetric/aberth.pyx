# distutils: sources = eigkit/_cython/nonsymmetric/aberth_kernel.c
"""The Ehrlich-Aberth iteration on det(z - T), in double-double.

Each iterate z takes Newton's step for det(z - T) / prod(z - x), the product being over the other
iterates, so that no two go to one simple root. At first real iterates stay real and pairs move
as one. That cannot change the number of real roots, so any that are slow to converge are released
into the complex plane, and paired up again at the end. A step uses only the previous sweep,
and so does not depend on the number of threads.
"""

from libc.math cimport INFINITY, fabs, isfinite, ldexp

from ..numbers.complex_numbers cimport cdd_conjugate, cdd_distance, cdd_plus
from ..numbers.sorting cimport sort_indices
from ..runtime.arena cimport take, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for, team_status
from .aberth_kernel cimport POINTS, aberth_kernels, aberth_table
from .balanced cimport set_value, take_complex_arrays, value_at

cdef const aberth_table *kernels = aberth_kernels(kernel_set())

cdef double TOLERANCE = 2.0 ** -72  # An iterate has converged when its relative step is below this.
cdef double TINY = 2.0 ** -940  # This is the absolute accuracy.
# The estimates of dqds do not resolve a cluster of this relative width.
cdef double DQDS_RESOLUTION = 2.0 ** -40
# The tolerance is never widened by more than this factor.
cdef double MOST_SLACK = TEST_RADIUS / 256

cdef enum:
    UNPAIRED = -1  # This stands in the place of a partner.
    PAIRED_SWEEPS = 4  # Estimates from dqds stay real or conjugate for so many sweeps.
    STRICT_SWEEPS = 60  # After these, more and more of the precision is given up.
    MOST_SWEEPS = 3000
    TIGHT_CLUSTER = 8  # An iterate with so many neighbours is in a tight cluster.


cdef inline double tolerance_at(ComplexDD z) noexcept nogil:
    return TOLERANCE * cabs1(z.hi) + TINY


cdef void newton_steps(Balanced matrix, Perturbation perturbation, Py_ssize_t count,
                       const ComplexDD *z, double complex *steps) noexcept nogil:
    cdef double complex value[POINTS]
    cdef double complex derivative[POINTS]
    cdef Py_ssize_t k
    kernels.determinant(matrix.n, matrix.a, matrix.b, matrix.c, perturbation, count,
                        <const double *>z, <double *>value, <double *>derivative)
    for k in range(count):
        steps[k] = value[k] / derivative[k]
        if not cabs1(steps[k]) <= RADIUS:
            steps[k] = RADIUS if value[k] != 0 else 0


cdef void detect_noise(const Aberth *aberth, const ComplexDD *z, Sample *samples,
                       Py_ssize_t count) noexcept nogil:
    """Where Newton's steps have stopped shrinking, see whether they are rounding error."""
    cdef double complex perturbed[POINTS]
    cdef bint in_doubt = False
    cdef Py_ssize_t k
    for k in range(count):
        samples[k].noisy = cabs1(samples[k].newton) >= samples[k].expected
        in_doubt |= samples[k].noisy
    if in_doubt:
        newton_steps(aberth.matrix, Perturbation(aberth.perturbation, 1), count, z, perturbed)
        for k in range(count):
            samples[k].noisy &= is_noise(samples[k].newton, perturbed[k])


cdef int evaluate_batch(void *context, Py_ssize_t batch, int _worker) noexcept nogil:
    cdef const Aberth *aberth = <Aberth *>context
    cdef Sample *samples = aberth.samples + batch * POINTS
    cdef Py_ssize_t k, count = min(<Py_ssize_t>POINTS, aberth.count - batch * POINTS)
    cdef ComplexDD z[POINTS]
    cdef double complex newton[POINTS]
    cdef double scale[POINTS]
    cdef double complex repulsion[POINTS]
    cdef double within[POINTS]
    for k in range(POINTS):
        z[k], scale[k] = samples[min(k, count - 1)].z, 1
    newton_steps(aberth.matrix, Perturbation(0, 0), count, z, newton)
    for k in range(count):
        samples[k].newton = newton[k]
        scale[k] = 1 / (cabs1(z[k].hi) + cabs1(newton[k]) + TINY / TOLERANCE)
    detect_noise(aberth, z, samples, count)
    kernels.repulsion(aberth.matrix.n, aberth.points, count, <const double *>z, scale,
                      aberth.cluster_radius, <double *>repulsion, within)
    for k in range(count):
        samples[k].damping = 1 - (newton[k] * scale[k]) * repulsion[k]
        samples[k].neighbours = within[k] - 1
    return SUCCESS


cdef int evaluate(Team *team, Aberth *aberth, double perturbation) noexcept nogil:
    aberth.steps += aberth.count
    aberth.perturbation = perturbation
    return parallel_for(team, evaluate_batch, aberth, (aberth.count + POINTS - 1) // POINTS,
                        5.0 * aberth.count * aberth.matrix.n)


cdef void sample_unfinished(Aberth *aberth) noexcept nogil:
    """Sample one iterate of each pair. Real iterates stand together, as they are cheaper so."""
    cdef Py_ssize_t i
    cdef Iterate iterate
    cdef int real
    aberth.count = 0
    for real in range(2):
        for i in range(aberth.matrix.n):
            iterate = aberth.iterates[i]
            if (not iterate.finished and (iterate.partner == i) == real
                    and not 0 <= iterate.partner < i):
                add_sample(aberth, i, value_at(aberth.points, i), 0.875 * iterate.newton_length)


cdef void place(Aberth *aberth, Py_ssize_t i, ComplexDD z) noexcept nogil:
    """Move an iterate to z, and its partner to the conjugate of z."""
    cdef Py_ssize_t partner = aberth.iterates[i].partner
    if cabs1(z.hi) > 2 * RADIUS:
        z = ComplexDD(z.hi * (RADIUS / cabs1(z.hi)), 0)
    if partner == i:
        z = ComplexDD(z.hi.real, z.lo.real)
    set_value(aberth.points, i, z)
    if partner != i and partner != UNPAIRED:
        set_value(aberth.points, partner, cdd_conjugate(z))
        aberth.iterates[partner] = aberth.iterates[i]
        aberth.iterates[partner].partner = i


cdef void unpair(Aberth *aberth, Py_ssize_t i) noexcept nogil:
    if aberth.iterates[i].partner != UNPAIRED:
        aberth.iterates[aberth.iterates[i].partner].partner = UNPAIRED
        aberth.iterates[i].partner = UNPAIRED


cdef void break_symmetry(Aberth *aberth, Py_ssize_t i, double length) noexcept nogil:
    """Unpair an iterate and its partner, and move each by `length` in its own direction."""
    cdef Py_ssize_t j, partner = aberth.iterates[i].partner
    unpair(aberth, i)
    for j in range(i, max(i, partner) + 1):  # A partner is the next iterate.
        place(aberth, j, cdd_plus(value_at(aberth.points, j), length * direction(j)))


cdef inline double complex aberth_step(const Sample *sample) noexcept nogil:
    cdef double complex step = sample.newton / sample.damping
    return step if isfinite(cabs1(step)) else sample.newton


cdef inline bint has_converged(const Sample *sample, double slack) noexcept nogil:
    """Both steps must be short, since either can be short far from a root.

    That happens to Aberth's step beside another iterate, and to Newton's beside many roots. The
    slack widens the tolerance, but leaves it well inside the radius from which roots are counted.
    """
    cdef double tolerance = tolerance_at(sample.z) * min(slack, MOST_SLACK)
    return cabs1(aberth_step(sample)) <= tolerance and cabs1(sample.newton) <= 2 * tolerance


cdef inline double test_radius_for(const Sample *sample, bint in_noise) noexcept nogil:
    """Give the distance from which to count the roots near an iterate, or 0 if there is no need.

    An iterate may share its root if it has neighbours, or if its step is rounding error. A step
    of exactly zero may be rounding error too.
    """
    if in_noise or sample.neighbours > 0 or sample.newton == 0:
        return TEST_RADIUS * max(tolerance_at(sample.z), cabs1(sample.newton) / MOST_SLACK)
    return 0


cdef void take_step(Aberth *aberth, const Sample *sample, double slack) noexcept nogil:
    """Move an iterate by Aberth's step. If that step is rounding error, it finishes in place."""
    cdef Iterate *iterate = &aberth.iterates[sample.iterate]
    cdef bint converged = has_converged(sample, slack)
    iterate.in_noise = sample.noisy and not converged
    iterate.finished = converged or iterate.in_noise
    iterate.newton_length = cabs1(sample.newton)
    iterate.test_radius = test_radius_for(sample, iterate.in_noise)
    if iterate.in_noise:
        place(aberth, sample.iterate, sample.z)
    else:
        place(aberth, sample.iterate, cdd_plus(sample.z, -aberth_step(sample)))


cdef bint has_tight_cluster(const Aberth *aberth) noexcept nogil:
    """The iteration is slow at a cluster.

    A ring of m iterates round one takes m / 2 steps to shrink by a factor of e, and may finish too
    early.
    """
    cdef Py_ssize_t k
    for k in range(aberth.count):
        if aberth.samples[k].neighbours >= TIGHT_CLUSTER:
            return True
    return False


cdef int converge(Team *team, Aberth *aberth) noexcept nogil:
    cdef Py_ssize_t sweep, i, k, n = aberth.matrix.n
    cdef bint last_resort = aberth.source == FROM_HALVES
    cdef Py_ssize_t budget = aberth.steps + (1000 * n + 20000 if last_resort else 16 * n + 500)
    cdef Py_ssize_t last_paired = 0 if last_resort else PAIRED_SWEEPS - 1
    cdef double slack
    for sweep in range(MOST_SWEEPS if last_resort else STRICT_SWEEPS):
        sample_unfinished(aberth)
        if aberth.count == 0:
            return SUCCESS
        if aberth.steps + aberth.count > budget:
            break
        slack = ldexp(1, <int>min(max(0, sweep - STRICT_SWEEPS), 46))
        aberth.cluster_radius = (DQDS_RESOLUTION if sweep == 0 and not last_resort
                                 else TEST_RADIUS * TOLERANCE)
        if evaluate(team, aberth, slack * DD_ROUNDING) != SUCCESS:
            return team_status(team)
        if not last_resort and has_tight_cluster(aberth):
            break
        for k in range(aberth.count):
            take_step(aberth, &aberth.samples[k], slack)
            i = aberth.samples[k].iterate
            if sweep % 32 == last_paired and not aberth.iterates[i].finished:
                break_symmetry(aberth, i, aberth.iterates[i].newton_length / 4)
    return NO_CONVERGENCE


cdef void restart(Aberth *aberth, Py_ssize_t i, ComplexDD z) noexcept nogil:
    unpair(aberth, i)
    place(aberth, i, z)
    aberth.iterates[i].finished = False


cdef Py_ssize_t nearest_unpaired(const Aberth *aberth, ComplexDD z) noexcept nogil:
    cdef Py_ssize_t j, nearest = UNPAIRED
    cdef double least = INFINITY
    for j in range(aberth.matrix.n):
        if (aberth.iterates[j].partner == UNPAIRED
                and cdd_distance(value_at(aberth.points, j), z) < least):
            nearest, least = j, cdd_distance(value_at(aberth.points, j), z)
    return nearest


cdef int pair_up(Team *team, Aberth *aberth) noexcept nogil:
    """Pair each unpaired iterate with the one nearest its conjugate, which may be itself.

    Accurate iterates choose first. Those in noise go by distance from the real axis, so that any
    that are left over, and become real, move least.
    """
    cdef double *keys = aberth.keys
    cdef Py_ssize_t *order = aberth.order
    cdef Py_ssize_t i, k, count = 0
    cdef ComplexDD z
    for i in range(aberth.matrix.n):
        if aberth.iterates[i].partner == UNPAIRED:
            keys[i] = -fabs(aberth.points.im[i]) if aberth.iterates[i].in_noise else -INFINITY
            order[count] = i
            count += 1
    sort_indices(keys, count, order, order + count)
    for k in range(count):
        i = order[k]
        if aberth.iterates[i].partner == UNPAIRED:
            z = value_at(aberth.points, i)
            if fabs(z.hi.imag) <= tolerance_at(z):
                aberth.iterates[i].partner = i
            else:
                aberth.iterates[i].partner = nearest_unpaired(aberth, cdd_conjugate(z))
            place(aberth, i, z)
        if k % 256 == 255 and team_status(team) != SUCCESS:
            break
    return team_status(team)


cdef int write_roots(Team *team, Aberth *aberth, ComplexArrays result) noexcept nogil:
    cdef Py_ssize_t i, partner, filled = 0
    cdef ComplexDD z
    if pair_up(team, aberth) != SUCCESS:
        return team_status(team)
    for i in range(aberth.matrix.n):
        partner, z = aberth.iterates[i].partner, value_at(aberth.points, i)
        if z.hi.imag < 0:
            z = cdd_conjugate(z)
        if partner >= i:
            set_value(result, filled, z)
            filled += 1
        if partner > i:
            set_value(result, filled, cdd_conjugate(z))
            filled += 1
    return SUCCESS


cdef void fix_known(Aberth *aberth, KnownEigenvalue known) noexcept nogil:
    """Move the iterates nearest to a known eigenvalue onto it, and finish them."""
    cdef ComplexDD z = ComplexDD(known.value.hi, known.value.lo)
    cdef Py_ssize_t *order = aberth.order
    cdef Py_ssize_t i, n = aberth.matrix.n
    for i in range(n):
        order[i], aberth.keys[i] = i, cdd_distance(value_at(aberth.points, i), z)
    sort_indices(aberth.keys, n, order, order + n)
    for i in order[:known.multiplicity]:
        unpair(aberth, i)
        aberth.iterates[i] = Iterate(partner=i, finished=True, in_noise=False, newton_length=0,
                                     test_radius=0)
        place(aberth, i, z)


cdef int start_aberth(Arena *arena, Aberth *aberth, Balanced matrix, Source source,
                      KnownEigenvalue known, ComplexArrays estimates) noexcept nogil:
    cdef Py_ssize_t width, i = 0, n = matrix.n
    aberth[0] = Aberth(
        matrix=matrix, source=source, points=take_complex_arrays(arena, n),
        iterates=<Iterate *>take(arena, n, sizeof(Iterate)),
        samples=<Sample *>take(arena, n, sizeof(Sample)), count=0, test_direction=1,
        perturbation=0, cluster_radius=0, steps=0, keys=take_doubles(arena, n),
        order=take_indices(arena, 2 * n))
    if arena.failed:
        return OUT_OF_MEMORY
    while i < n:
        width = 1 if estimates.im[i] == 0 else 2
        aberth.iterates[i] = Iterate(partner=i + width - 1, finished=False, in_noise=False,
                                     newton_length=INFINITY, test_radius=0)
        place(aberth, i, value_at(estimates, i))
        i += width
    if known.multiplicity > 0:
        fix_known(aberth, known)
    return SUCCESS
