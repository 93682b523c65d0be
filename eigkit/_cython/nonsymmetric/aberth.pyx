# distutils: sources = eigkit/_cython/nonsymmetric/aberth_kernel.c
"""The Ehrlich-Aberth iteration on det(z - T), in double-double.

Each iterate z takes Newton's step for det(z - T) / prod(z - x), the product being over the other
iterates, so that no two go to one simple root. At first real iterates stay real and pairs move
as one. That cannot change the number of real roots, so any that are slow to settle are set free in
the complex plane, and paired up again at the end. A step uses only the iterates from before it,
and so does not depend on the number of threads.
"""

from libc.math cimport INFINITY, fabs, isfinite, ldexp

from ..numbers.sorting cimport sort_indices
from ..runtime.arena cimport take, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for, team_status
from .aberth_kernel cimport POINTS, Determinant, Points, Repulsion, aberth_kernels, aberth_table
from .balanced cimport take_numbers
from .complex_pairs cimport conjugate, distance, moved, point_at, set_point

cdef const aberth_table *kernels = aberth_kernels(kernel_set())

cdef double TOLERANCE = 2.0 ** -72  # of a step, relative to the iterate
cdef double TINY = 2.0 ** -940      # the absolute accuracy
cdef double BLUR = 2.0 ** -40       # dqds does not resolve a cluster of this relative width

cdef enum:
    FREE = -1
    TIED_ROUNDS = 4
    STRICT_ROUNDS = 60  # after these, more and more of double-double's precision is given up
    LAST_ROUND = 3000
    TIGHT_CLUSTER = 8


cdef inline double tolerance_at(Point z) noexcept nogil:
    return TOLERANCE * size_of(z.high) + TINY


cdef inline void fill_lanes(Py_ssize_t count, const Point *z, Points *high,
                            Points *low) noexcept nogil:
    cdef Numbers lanes = Numbers(&high.re[0], &high.im[0], &low.re[0], &low.im[0])
    cdef Py_ssize_t k
    for k in range(POINTS):
        set_point(lanes, k, z[min(k, count - 1)])


cdef void newton_steps(Balanced matrix, Jog jog, Py_ssize_t count, const Point *z,
                       double complex *steps) noexcept nogil:
    cdef Points high, low
    cdef Determinant determinant
    cdef double complex value
    cdef Py_ssize_t k
    fill_lanes(count, z, &high, &low)
    kernels.determinant(matrix.n, matrix.a, matrix.b, matrix.c, jog, &high, &low, &determinant)
    for k in range(count):
        value = complex_of(determinant.value.re[k], determinant.value.im[k])
        steps[k] = value / complex_of(determinant.slope.re[k], determinant.slope.im[k])
        if not size_of(steps[k]) <= RADIUS:
            steps[k] = RADIUS if value != 0 else 0


cdef void detect_noise(const Polisher *polisher, const Point *z, Sample *samples,
                       Py_ssize_t count) noexcept nogil:
    """Where Newton's steps have stopped shrinking, see whether they survive a jog to the matrix."""
    cdef double complex jogged[POINTS]
    cdef bint in_doubt = False
    cdef Py_ssize_t k
    for k in range(count):
        samples[k].noisy = size_of(samples[k].newton) >= samples[k].expected
        in_doubt |= samples[k].noisy
    if in_doubt:
        newton_steps(polisher.matrix, Jog(polisher.jog, 1), count, z, jogged)
        for k in range(count):
            samples[k].noisy &= is_noise(samples[k].newton, jogged[k])


cdef int evaluate_group(void *context, Py_ssize_t group, int _worker) noexcept nogil:
    cdef const Polisher *polisher = <Polisher *>context
    cdef Sample *samples = polisher.samples + group * POINTS
    cdef Py_ssize_t k, count = min(<Py_ssize_t>POINTS, polisher.count - group * POINTS)
    cdef Point z[POINTS]
    cdef double complex newton[POINTS]
    cdef double scale[POINTS]
    cdef Points high, low
    cdef Repulsion repulsion
    for k in range(POINTS):
        z[k], scale[k] = samples[min(k, count - 1)].z, 1
    newton_steps(polisher.matrix, Jog(0, 0), count, z, newton)
    for k in range(count):
        samples[k].newton = newton[k]
        scale[k] = 1 / (size_of(z[k].high) + size_of(newton[k]) + TINY / TOLERANCE)
    detect_noise(polisher, z, samples, count)
    fill_lanes(count, z, &high, &low)
    kernels.repulsion(polisher.matrix.n, polisher.points, &high, &low, scale, polisher.reach,
                      &repulsion)
    for k in range(count):
        samples[k].damping = 1 - (newton[k] * scale[k]) * complex_of(repulsion.sum.re[k],
                                                                     repulsion.sum.im[k])
        samples[k].crowd = repulsion.crowd[k] - 1
    return SUCCESS


cdef int evaluate(Team *team, Polisher *polisher, double jog) noexcept nogil:
    polisher.steps += polisher.count
    polisher.jog = jog
    return parallel_for(team, evaluate_group, polisher, (polisher.count + POINTS - 1) // POINTS,
                        5.0 * polisher.count * polisher.matrix.n)


cdef void sample_unsettled(Polisher *polisher) noexcept nogil:
    """One of each tied pair, and the real ones together, since they are cheaper so."""
    cdef Py_ssize_t i
    cdef Iterate iterate
    cdef int real
    polisher.count = 0
    for real in range(2):
        for i in range(polisher.matrix.n):
            iterate = polisher.iterates[i]
            if (not iterate.settled and (iterate.mirror == i) == real
                    and not 0 <= iterate.mirror < i):
                add_sample(polisher, i, point_at(polisher.points, i), 0.875 * iterate.stride)


cdef void place(Polisher *polisher, Py_ssize_t i, Point z) noexcept nogil:
    """Move an iterate, and bring its mirror into line."""
    cdef Py_ssize_t mirror = polisher.iterates[i].mirror
    if size_of(z.high) > 2 * RADIUS:
        z = Point(z.high * (RADIUS / size_of(z.high)), 0)
    if mirror == i:
        z = Point(z.high.real, z.low.real)
    set_point(polisher.points, i, z)
    if mirror != i and mirror != FREE:
        set_point(polisher.points, mirror, conjugate(z))
        polisher.iterates[mirror] = polisher.iterates[i]
        polisher.iterates[mirror].mirror = i


cdef void untie(Polisher *polisher, Py_ssize_t i) noexcept nogil:
    if polisher.iterates[i].mirror != FREE:
        polisher.iterates[polisher.iterates[i].mirror].mirror = FREE
        polisher.iterates[i].mirror = FREE


cdef void scatter(Polisher *polisher, Py_ssize_t i, double length) noexcept nogil:
    """Free an iterate and its mirror, and break any symmetry between them and the others."""
    cdef Py_ssize_t j, mirror = polisher.iterates[i].mirror
    untie(polisher, i)
    for j in range(i, max(i, mirror) + 1):  # a mirror is the next iterate
        place(polisher, j, moved(point_at(polisher.points, j), length * direction(j)))


cdef void take_step(Polisher *polisher, const Sample *sample, double slack,
                    bint set_free) noexcept nogil:
    cdef Iterate *iterate = &polisher.iterates[sample.iterate]
    cdef double complex step = sample.newton / sample.damping
    cdef double tolerance = tolerance_at(sample.z) * min(slack, PROBE / 256)
    if not isfinite(size_of(step)):
        step = sample.newton
    # Aberth's step is short beside another iterate, and Newton's beside many roots: test both.
    cdef bint converged = size_of(step) <= tolerance and size_of(sample.newton) <= 2 * tolerance
    iterate.in_noise = sample.noisy and not converged
    iterate.settled, iterate.crowd = converged or iterate.in_noise, sample.crowd
    iterate.stride, iterate.probe = size_of(sample.newton), 0
    if iterate.in_noise or iterate.crowd > 0 or sample.newton == 0:  # noise can be exactly zero
        iterate.probe = PROBE * max(tolerance_at(sample.z), iterate.stride / (PROBE / 256))
    place(polisher, sample.iterate, sample.z if iterate.in_noise else moved(sample.z, -step))
    if set_free and not iterate.settled:
        scatter(polisher, sample.iterate, iterate.stride / 4)


cdef bint is_too_crowded(const Polisher *polisher) noexcept nogil:
    """A ring of m iterates round a cluster takes m / 2 steps to shrink by e, and settles early."""
    cdef Py_ssize_t k
    for k in range(polisher.count):
        if polisher.samples[k].crowd >= TIGHT_CLUSTER:
            return True
    return False


cdef int settle(Team *team, Polisher *polisher) noexcept nogil:
    cdef Py_ssize_t turn, k, n = polisher.matrix.n
    cdef bint last_resort = polisher.origin == FROM_HALVES
    cdef Py_ssize_t budget = polisher.steps + (1000 * n + 20000 if last_resort else 16 * n + 500)
    cdef Py_ssize_t last_tied = 0 if last_resort else TIED_ROUNDS - 1
    cdef double slack
    for turn in range(LAST_ROUND if last_resort else STRICT_ROUNDS):
        sample_unsettled(polisher)
        if polisher.count == 0:
            return SUCCESS
        if polisher.steps + polisher.count > budget:
            break
        slack = ldexp(1, <int>min(max(0, turn - STRICT_ROUNDS), 46))
        polisher.reach = BLUR if turn == 0 and not last_resort else PROBE * TOLERANCE
        if evaluate(team, polisher, slack * JOG) != SUCCESS:
            return team_status(team)
        if not last_resort and is_too_crowded(polisher):
            break
        for k in range(polisher.count):
            take_step(polisher, &polisher.samples[k], slack, turn % 32 == last_tied)
    return NO_CONVERGENCE


cdef void restart(Polisher *polisher, Py_ssize_t i, Point z) noexcept nogil:
    untie(polisher, i)
    place(polisher, i, z)
    polisher.iterates[i].settled = False


cdef Py_ssize_t nearest_free(const Polisher *polisher, Point z) noexcept nogil:
    cdef Py_ssize_t j, nearest = FREE
    cdef double least = INFINITY
    for j in range(polisher.matrix.n):
        if (polisher.iterates[j].mirror == FREE
                and distance(point_at(polisher.points, j), z) < least):
            nearest, least = j, distance(point_at(polisher.points, j), z)
    return nearest


cdef int pair_up(Team *team, Polisher *polisher) noexcept nogil:
    """Tie each free iterate to the one nearest its conjugate, which may be itself.

    Accurate iterates choose first. Those in noise go by distance from the real axis, so that any
    that are left over, and become real, move least.
    """
    cdef double *keys = polisher.keys
    cdef Py_ssize_t *order = polisher.order
    cdef Py_ssize_t i, k, count = 0
    cdef Point z
    for i in range(polisher.matrix.n):
        if polisher.iterates[i].mirror == FREE:
            keys[i] = -fabs(polisher.points.im[i]) if polisher.iterates[i].in_noise else -INFINITY
            order[count] = i
            count += 1
    sort_indices(keys, count, order, order + count)
    for k in range(count):
        i = order[k]
        if polisher.iterates[i].mirror == FREE:
            z = point_at(polisher.points, i)
            if fabs(z.high.imag) <= tolerance_at(z):
                polisher.iterates[i].mirror = i
            else:
                polisher.iterates[i].mirror = nearest_free(polisher, conjugate(z))
            place(polisher, i, z)
        if k % 256 == 255 and team_status(team) != SUCCESS:
            break
    return team_status(team)


cdef int write_roots(Team *team, Polisher *polisher, Numbers result) noexcept nogil:
    cdef Py_ssize_t i, mirror, filled = 0
    cdef Point z
    if pair_up(team, polisher) != SUCCESS:
        return team_status(team)
    for i in range(polisher.matrix.n):
        mirror, z = polisher.iterates[i].mirror, point_at(polisher.points, i)
        if z.high.imag < 0:
            z = conjugate(z)
        if mirror >= i:
            set_point(result, filled, z)
            filled += 1
        if mirror > i:
            set_point(result, filled, conjugate(z))
            filled += 1
    return SUCCESS


cdef void pin(Polisher *polisher, Known known) noexcept nogil:
    """Settle the iterates nearest to a known eigenvalue on it."""
    cdef Point z = Point(known.value, known.value_low)
    cdef Py_ssize_t *order = polisher.order
    cdef Py_ssize_t i, n = polisher.matrix.n
    for i in range(n):
        order[i], polisher.keys[i] = i, distance(point_at(polisher.points, i), z)
    sort_indices(polisher.keys, n, order, order + n)
    for i in order[:known.multiplicity]:
        untie(polisher, i)
        polisher.iterates[i] = Iterate(i, True, False, 0, 0, 0)
        place(polisher, i, z)


cdef int start_polisher(Arena *arena, Polisher *polisher, Balanced matrix, Origin origin,
                        Known known, Numbers estimates) noexcept nogil:
    cdef Py_ssize_t width, i = 0, n = matrix.n
    polisher[0] = Polisher(
        matrix=matrix, origin=origin, points=take_numbers(arena, n),
        iterates=<Iterate *>take(arena, n, sizeof(Iterate)),
        samples=<Sample *>take(arena, n, sizeof(Sample)), count=0, heading=1, jog=0, reach=0,
        steps=0, keys=take_doubles(arena, n), order=take_indices(arena, 2 * n))
    if arena.failed:
        return OUT_OF_MEMORY
    while i < n:
        width = 1 if estimates.im[i] == 0 else 2
        polisher.iterates[i] = Iterate(i + width - 1, False, False, INFINITY, 0, 0)
        place(polisher, i, point_at(estimates, i))
        i += width
    if known.multiplicity > 0:
        pin(polisher, known)
    return SUCCESS
