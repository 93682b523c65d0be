# distutils: sources = eigkit/_cython/nonsymmetric/aberth_kernel.c
"""The Ehrlich-Aberth iteration on det(z - T), in double-double.

Each iterate z takes Newton's step for det(z - T) / prod(z - x), the product being over the other
iterates, so that no two go to one simple root. At first real iterates stay real and pairs move
as one. That cannot change the number of real roots, so any that are slow to settle are set free in
the complex plane, and paired up again at the end. A step uses only the iterates from before it,
and so does not depend on the number of threads.

Iterates that start on the same root have settled before they can repel each other. So the roots
near every such crowd are counted, from a little way off. The iterates are far more precise than
the result, which lets that distance lie below the result's last digit.
"""

from libc.math cimport INFINITY, cos, fabs, isfinite, ldexp, sin

from ..numbers.sorting cimport sort_indices
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for, team_status
from .aberth_kernel cimport POINTS, Determinant, Points, Repulsion, aberth_kernels, aberth_table
from .balanced cimport complex_of, size_of, take_numbers
from .complex_pairs cimport Point, conjugate, distance, moved, point_at, set_point

cdef const aberth_table *kernels = aberth_kernels(kernel_set())

cdef double TOLERANCE = 2.0 ** -72  # of a step, relative to the iterate
cdef double TINY = 2.0 ** -940      # the absolute accuracy
cdef double PROBE = 2.0 ** 18       # the distance from which roots are counted, in tolerances
cdef double JOG = 2.0 ** -102       # a few rounding errors of double-double
cdef double BLUR = 2.0 ** -40       # dqds does not resolve a cluster of this relative width
cdef double RADIUS = 4              # bounds size_of(eigenvalue), with entries up to 1

cdef enum:
    FREE = -1
    TIED_ROUNDS = 4
    STRICT_ROUNDS = 60  # after these, more and more of double-double's precision is given up
    LAST_ROUND = 3000
    TIGHT_CLUSTER = 8
    AUDITS = 32

ctypedef struct Iterate:
    Py_ssize_t mirror  # the iterate that is held conjugate to it: itself if real, or FREE
    bint settled
    bint in_noise      # settled where the determinant is rounding error
    double stride      # the length of its last Newton step
    double crowd       # other iterates that were too near for a probe to tell apart
    double probe       # the distance from which its neighbourhood is to be counted, or 0

# What is known at one point.
ctypedef struct Sample:
    Py_ssize_t iterate
    Point z
    double expected         # a Newton step shorter than this is not suspected of being noise
    double complex newton
    double complex damping  # 1 - newton sum(1 / (z - x)), by which Aberth's step is shorter
    bint noisy              # whether `newton` is mostly rounding error
    double crowd

ctypedef struct Polisher:
    Balanced matrix
    Origin origin
    Numbers points
    Iterate *iterates
    Sample *samples
    Py_ssize_t count        # of samples
    double complex heading  # of the probes
    double jog              # the relative change in the matrix that stands for rounding error
    double reach            # the relative distance within which iterates make a crowd
    Py_ssize_t steps


cdef inline double tolerance_at(Point z) noexcept nogil:
    return TOLERANCE * size_of(z.high) + TINY


cdef inline double complex direction(Py_ssize_t k) noexcept nogil:
    """Unit numbers in no pattern that a spectrum would share."""
    return complex_of(cos(k + 1), sin(k + 1))


cdef inline void add_sample(Polisher *polisher, Py_ssize_t i, Point z,
                            double expected) noexcept nogil:
    cdef Sample *sample = &polisher.samples[polisher.count]
    sample.iterate, sample.z, sample.expected = i, z, expected
    polisher.count += 1


cdef inline double complex newton_step(const Determinant *determinant, Py_ssize_t k) noexcept nogil:
    cdef double complex value = complex_of(determinant.value.re[k], determinant.value.im[k])
    cdef double complex step = value / complex_of(determinant.slope.re[k], determinant.slope.im[k])
    if size_of(step) <= RADIUS:
        return step
    return RADIUS if value != 0 else 0


cdef void detect_noise(const Polisher *polisher, const Points *z, const Points *z_low,
                       Sample *samples, Py_ssize_t count) noexcept nogil:
    """Where Newton's steps have stopped shrinking, see whether they survive a jog to the matrix."""
    cdef Balanced matrix = polisher.matrix
    cdef Determinant jogged
    cdef bint in_doubt = False
    cdef Py_ssize_t k
    for k in range(count):
        samples[k].noisy = size_of(samples[k].newton) >= samples[k].expected
        in_doubt |= samples[k].noisy
    if in_doubt:
        kernels.determinant(matrix.n, matrix.a, matrix.b, matrix.c, polisher.jog, z, z_low, &jogged)
        for k in range(count):
            samples[k].noisy &= (8 * size_of(newton_step(&jogged, k) - samples[k].newton)
                                 >= size_of(samples[k].newton))


cdef int evaluate_group(void *context, Py_ssize_t group, int worker) noexcept nogil:
    cdef const Polisher *polisher = <Polisher *>context
    cdef Balanced matrix = polisher.matrix
    cdef Sample *samples = polisher.samples + group * POINTS
    cdef Py_ssize_t k, count = min(<Py_ssize_t>POINTS, polisher.count - group * POINTS)
    cdef Points z, z_low
    cdef Numbers lanes = Numbers(&z.re[0], &z.im[0], &z_low.re[0], &z_low.im[0])
    cdef Determinant determinant
    cdef Repulsion repulsion
    cdef double[POINTS] scale
    for k in range(POINTS):
        set_point(lanes, k, samples[min(k, count - 1)].z)
        scale[k] = 1
    kernels.determinant(matrix.n, matrix.a, matrix.b, matrix.c, 0, &z, &z_low, &determinant)
    for k in range(count):
        samples[k].newton = newton_step(&determinant, k)
        scale[k] = 1 / (size_of(samples[k].z.high) + size_of(samples[k].newton) + TINY / TOLERANCE)
    detect_noise(polisher, &z, &z_low, samples, count)
    kernels.repulsion(matrix.n, polisher.points, &z, &z_low, scale, polisher.reach, &repulsion)
    for k in range(count):
        samples[k].damping = 1 - (samples[k].newton * scale[k]) * complex_of(
            repulsion.sum.re[k], repulsion.sum.im[k])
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
        if polisher.origin == FROM_SYMMETRIC and turn == TIED_ROUNDS:
            break
        slack = ldexp(1, <int>min(max(0, turn - STRICT_ROUNDS), 46))
        polisher.reach = BLUR if turn == 0 and polisher.origin == FROM_DQDS else PROBE * TOLERANCE
        if evaluate(team, polisher, slack * JOG) != SUCCESS:
            return team_status(team)
        if not last_resort and is_too_crowded(polisher):
            break
        for k in range(polisher.count):
            take_step(polisher, &polisher.samples[k], slack, turn % 32 == last_tied)
    return NO_CONVERGENCE


cdef inline void add_probe(Polisher *polisher, Py_ssize_t i) noexcept nogil:
    cdef double complex offset = polisher.iterates[i].probe * polisher.heading
    add_sample(polisher, i, moved(point_at(polisher.points, i), offset), 0)


cdef inline bint shows_surplus(const Polisher *polisher, const Sample *sample) noexcept nogil:
    """A little way from a crowd, det' / det - sum(1 / (z - x)) is (roots - iterates) / offset."""
    cdef double complex offset = polisher.iterates[sample.iterate].probe * polisher.heading
    return (sample.damping * (offset / sample.newton)).real < -0.5


cdef void read_probes(Polisher *polisher) noexcept nogil:
    """Keep one sample from each crowd that has more iterates than roots.

    A probe that finds only rounding error is left to be tried again from further off.
    """
    cdef Sample *samples = polisher.samples
    cdef Iterate *iterate
    cdef Py_ssize_t k, j, kept = 0
    for k in range(polisher.count):
        iterate = &polisher.iterates[samples[k].iterate]
        if samples[k].noisy:
            iterate.probe = 256 * iterate.probe if iterate.probe < RADIUS / 256 else 0
        elif not shows_surplus(polisher, &samples[k]):
            iterate.probe = 0
        else:
            for j in range(kept):
                if distance(samples[j].z, samples[k].z) < 4 * iterate.probe:
                    break
            else:
                samples[kept] = samples[k]
                kept += 1
    polisher.count = kept


cdef int find_surplus(Team *team, Polisher *polisher) noexcept nogil:
    """Send out probes until all have reported, or some show a surplus and are left as samples."""
    cdef Py_ssize_t i
    polisher.count = 0
    while polisher.count == 0:  # a probe that does not report moves out, and ends at RADIUS
        for i in range(polisher.matrix.n):
            if polisher.iterates[i].probe > 0:
                add_probe(polisher, i)
        if polisher.count == 0 or evaluate(team, polisher, PROBE * JOG) != SUCCESS:
            break
        read_probes(polisher)
    return team_status(team)


cdef int release_surplus(Team *team, Polisher *polisher) noexcept nogil:
    """Walk each sample out to where the missing root lies, and restart its iterate there.

    Left to itself, an iterate can take thousands of steps to get away from a crowd.
    """
    cdef Py_ssize_t k, i, count
    while polisher.count > 0:
        count, polisher.count = polisher.count, 0
        for k in range(count):
            i = polisher.samples[k].iterate
            if shows_surplus(polisher, &polisher.samples[k]) and polisher.iterates[i].probe < 1:
                polisher.iterates[i].probe *= 8
                add_probe(polisher, i)
            else:
                untie(polisher, i)
                place(polisher, i, polisher.samples[k].z)
                polisher.iterates[i].settled = False
        if evaluate(team, polisher, PROBE * JOG) != SUCCESS:
            break
    return team_status(team)


cdef int settle_and_audit(Team *team, Polisher *polisher) noexcept nogil:
    cdef int status, turn
    for turn in range(AUDITS):
        status = settle(team, polisher)
        polisher.heading = direction(turn)
        status = status or find_surplus(team, polisher)
        if status != SUCCESS or polisher.count == 0:
            return status
        if polisher.origin == FROM_SYMMETRIC:
            break
        if release_surplus(team, polisher) != SUCCESS:
            return team_status(team)
    return NO_CONVERGENCE


cdef Py_ssize_t nearest_free(const Polisher *polisher, Point z) noexcept nogil:
    cdef Py_ssize_t j, nearest = FREE
    cdef double least = INFINITY
    for j in range(polisher.matrix.n):
        if (polisher.iterates[j].mirror == FREE
                and distance(point_at(polisher.points, j), z) < least):
            nearest, least = j, distance(point_at(polisher.points, j), z)
    return nearest


cdef int pair_up(Team *team, Polisher *polisher, double *keys, Py_ssize_t *order) noexcept nogil:
    """Tie each free iterate to the one nearest its conjugate, which may be itself.

    Accurate iterates choose first. Those in noise go by distance from the real axis, so that any
    that are left over, and become real, move least.
    """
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


cdef void start(Polisher *polisher, Numbers estimates) noexcept nogil:
    cdef Py_ssize_t i = 0, width
    while i < polisher.matrix.n:
        width = 1 if estimates.im[i] == 0 else 2
        polisher.iterates[i] = Iterate(i + width - 1, False, False, INFINITY, 0, 0)
        place(polisher, i, point_at(estimates, i))
        i += width


cdef void pin(Polisher *polisher, Known known, double *keys, Py_ssize_t *order) noexcept nogil:
    """Settle the iterates nearest to a known eigenvalue on it."""
    cdef Point z = Point(known.value, known.value_low)
    cdef Py_ssize_t i, n = polisher.matrix.n
    for i in range(n):
        order[i], keys[i] = i, distance(point_at(polisher.points, i), z)
    sort_indices(keys, n, order, order + n)
    for i in order[:known.multiplicity]:
        untie(polisher, i)
        polisher.iterates[i] = Iterate(i, True, False, 0, 0, 0)
        place(polisher, i, z)


cdef void write_out(const Polisher *polisher, Numbers result) noexcept nogil:
    cdef Py_ssize_t i, mirror, filled = 0
    cdef Point z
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


cdef int polish(Team *team, Balanced matrix, Origin origin, Known known, Numbers estimates,
                Py_ssize_t *steps) noexcept nogil:
    cdef Py_ssize_t n = matrix.n
    cdef Arena arena = new_arena()
    cdef Polisher polisher = Polisher(
        matrix=matrix, origin=origin, points=take_numbers(&arena, n),
        iterates=<Iterate *>take(&arena, n, sizeof(Iterate)),
        samples=<Sample *>take(&arena, n, sizeof(Sample)), count=0, heading=1, jog=0, reach=0,
        steps=0)
    cdef double *keys = take_doubles(&arena, n)
    cdef Py_ssize_t *order = take_indices(&arena, 2 * n)
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        start(&polisher, estimates)
        if known.multiplicity > 0:
            pin(&polisher, known, keys, order)
        status = settle_and_audit(team, &polisher) or pair_up(team, &polisher, keys, order)
    if status == SUCCESS:
        write_out(&polisher, estimates)
    steps[0] += polisher.steps
    release(&arena)
    return status
