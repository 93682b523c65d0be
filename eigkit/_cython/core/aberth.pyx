# distutils: sources = eigkit/_cython/kernels/aberth.c
"""The Ehrlich-Aberth iteration on det(z - T), which is evaluated in double-double.

Each iterate z takes Newton's step for det(z - T) / prod(z - x), the product being over the other
iterates, so that no two go to one simple root. At first real iterates stay real and pairs move
as one. That cannot change the number of real roots, so any that are slow to settle are set free in
the complex plane, and paired up again at the end. A step uses only the iterates from before it,
and so does not depend on the number of threads.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, cos, fabs, isfinite, ldexp, sin
from libc.string cimport memcpy

from ..kernels.aberth cimport POINTS, Determinant, Points, Repulsion, aberth_kernels, aberth_table
from .arena cimport Arena, new_arena, release, take, take_doubles, take_indices
from .balanced cimport complex_of, size_of
from .simd cimport kernel_set
from .sorting cimport sort_indices
from .threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for, team_status

cdef const aberth_table *kernels = aberth_kernels(kernel_set())

cdef double TINY = 2.0 ** -940  # the absolute accuracy
cdef double RADIUS = 4          # bounds size_of(eigenvalue), with entries up to 1

cdef enum:
    FREE = -1
    TIED_ROUNDS = 4
    STRICT_ROUNDS = 60  # after these, more and more of double-double's precision is given up
    TIGHT_CLUSTER = 8
    AUDITS = 16

ctypedef struct Iterate:
    Py_ssize_t mirror  # the iterate that is held conjugate to it: itself if real, or FREE
    bint settled
    bint in_noise      # settled where the determinant is rounding error
    double crowd       # other iterates that were within a few eps of it

# What is known at one point.
ctypedef struct Sample:
    Py_ssize_t iterate
    double complex z
    double complex newton
    double complex damping  # 1 - newton sum(1 / (z - x)), by which Aberth's step is shorter
    double signal           # |det| over its sensitivity to relative changes in the entries
    double crowd

ctypedef struct Polisher:
    Balanced matrix
    double *re
    double *im
    Iterate *iterates
    Sample *samples
    Py_ssize_t count  # of samples
    Py_ssize_t steps


cdef inline double complex position(const Polisher *polisher, Py_ssize_t i) noexcept nogil:
    return complex_of(polisher.re[i], polisher.im[i])


cdef inline void add_sample(Polisher *polisher, Py_ssize_t i, double complex z) noexcept nogil:
    polisher.samples[polisher.count].iterate = i
    polisher.samples[polisher.count].z = z
    polisher.count += 1


cdef int evaluate_group(void *context, Py_ssize_t group, int worker) noexcept nogil:
    cdef const Polisher *polisher = <Polisher *>context
    cdef Balanced matrix = polisher.matrix
    cdef Sample *samples = polisher.samples + group * POINTS
    cdef Py_ssize_t k, count = min(<Py_ssize_t>POINTS, polisher.count - group * POINTS)
    cdef Points z
    cdef Determinant determinant
    cdef Repulsion repulsion
    cdef double[POINTS] scale
    cdef double complex value, newton
    for k in range(POINTS):
        z.re[k], z.im[k] = samples[min(k, count - 1)].z.real, samples[min(k, count - 1)].z.imag
        scale[k] = 1
    kernels.determinant(matrix.n, matrix.a, matrix.b, matrix.c, &z, &determinant)
    for k in range(count):
        value = complex_of(determinant.value.re[k], determinant.value.im[k])
        newton = value / complex_of(determinant.slope.re[k], determinant.slope.im[k])
        if not size_of(newton) <= RADIUS:
            newton = RADIUS if value != 0 else 0
        samples[k].newton = newton
        samples[k].signal = size_of(value) / determinant.noise[k] if value != 0 else 0
        scale[k] = 1 / (size_of(samples[k].z) + size_of(newton) + TINY)
    kernels.repulsion(matrix.n, polisher.re, polisher.im, &z, scale, 8 * DBL_EPSILON, &repulsion)
    for k in range(count):
        samples[k].damping = 1 - (samples[k].newton * scale[k]) * complex_of(
            repulsion.sum.re[k], repulsion.sum.im[k])
        samples[k].crowd = repulsion.crowd[k] - 1
    return SUCCESS


cdef int evaluate(Team *team, Polisher *polisher) noexcept nogil:
    polisher.steps += polisher.count
    return parallel_for(team, evaluate_group, polisher, (polisher.count + POINTS - 1) // POINTS,
                        5.0 * polisher.count * polisher.matrix.n)


cdef void sample_unsettled(Polisher *polisher) noexcept nogil:
    """One of each tied pair, and the real ones together, since they are cheaper so."""
    cdef Py_ssize_t i, mirror
    cdef int real
    polisher.count = 0
    for real in range(2):
        for i in range(polisher.matrix.n):
            mirror = polisher.iterates[i].mirror
            if not polisher.iterates[i].settled and (mirror == i) == real and not 0 <= mirror < i:
                add_sample(polisher, i, position(polisher, i))


cdef void place(Polisher *polisher, Py_ssize_t i, double complex z) noexcept nogil:
    """Move an iterate, and bring its mirror into line."""
    cdef Py_ssize_t mirror = polisher.iterates[i].mirror
    if size_of(z) > 2 * RADIUS:
        z *= RADIUS / size_of(z)
    polisher.re[i], polisher.im[i] = z.real, z.imag if mirror != i else 0
    if mirror != i and mirror != FREE:
        polisher.re[mirror], polisher.im[mirror] = z.real, -z.imag
        polisher.iterates[mirror] = polisher.iterates[i]
        polisher.iterates[mirror].mirror = i


cdef void untie(Polisher *polisher, Py_ssize_t i) noexcept nogil:
    if polisher.iterates[i].mirror != FREE:
        polisher.iterates[polisher.iterates[i].mirror].mirror = FREE
        polisher.iterates[i].mirror = FREE


cdef void scatter(Polisher *polisher, Py_ssize_t i, double distance) noexcept nogil:
    """Free an iterate and its mirror, and break any symmetry between them and the others."""
    cdef Py_ssize_t j, mirror = polisher.iterates[i].mirror
    untie(polisher, i)
    for j in range(i, max(i, mirror) + 1):  # a mirror is the next iterate
        place(polisher, j, position(polisher, j) + distance * complex_of(cos(j + 1), sin(j + 1)))


cdef void take_step(Polisher *polisher, const Sample *sample, double noise,
                    bint set_free) noexcept nogil:
    cdef Iterate *iterate = &polisher.iterates[sample.iterate]
    cdef double complex step = sample.newton / sample.damping
    cdef double tolerance = 2 * DBL_EPSILON * size_of(sample.z) + TINY
    if not isfinite(size_of(step)):
        step = sample.newton
    # Aberth's step is short beside another iterate, and Newton's beside many roots: test both.
    cdef bint converged = size_of(step) <= tolerance and size_of(sample.newton) <= 2 * tolerance
    iterate.in_noise = sample.signal <= noise and not converged
    iterate.settled, iterate.crowd = converged or iterate.in_noise, sample.crowd
    place(polisher, sample.iterate, sample.z if iterate.in_noise else sample.z - step)
    if set_free and not iterate.settled:
        scatter(polisher, sample.iterate, size_of(sample.newton) / 4)


cdef int settle(Team *team, Polisher *polisher, Origin origin) noexcept nogil:
    cdef Py_ssize_t turn, k, n = polisher.matrix.n
    cdef Py_ssize_t budget = polisher.steps + (
        1000 * n if origin == FROM_HALVES else 12 * n + 500 if origin == FROM_DQDS else 4 * n + 50)
    cdef Py_ssize_t last_tied = 0 if origin == FROM_HALVES else TIED_ROUNDS - 1
    cdef double noise
    for turn in range(1000 if origin == FROM_HALVES else STRICT_ROUNDS):
        sample_unsettled(polisher)
        if polisher.count == 0:
            return SUCCESS
        if polisher.steps + polisher.count > budget:
            break
        if evaluate(team, polisher) != SUCCESS:
            return team_status(team)
        noise = ldexp(DBL_EPSILON * DBL_EPSILON, <int>min(max(2, turn - STRICT_ROUNDS), 48))
        for k in range(polisher.count):
            take_step(polisher, &polisher.samples[k], noise, turn % 32 == last_tied)
    return NO_CONVERGENCE


cdef inline double complex probe_offset(const Polisher *polisher, Py_ssize_t i) noexcept nogil:
    """Far enough that the rounding of up to n iterates does not spoil a count."""
    cdef double distance = DBL_EPSILON * size_of(position(polisher, i)) + TINY
    return complex_of(0, distance * (1024 + 32 * polisher.matrix.n))


cdef Py_ssize_t release_surplus(Polisher *polisher) noexcept nogil:
    """Unsettle one iterate from each cluster that has more of them than it has roots.

    A little way from the cluster, det' / det - sum(1 / (z - x)) is (roots - iterates) / offset.
    """
    cdef Sample *samples = polisher.samples
    cdef Py_ssize_t k, j, i, released = 0
    cdef double complex offset
    for k in range(polisher.count):
        i = samples[k].iterate
        offset = probe_offset(polisher, i)
        if samples[k].signal <= 1024 * DBL_EPSILON * DBL_EPSILON:
            continue
        if not (samples[k].damping * (offset / samples[k].newton)).real < -0.5:
            continue
        for j in range(released):
            if size_of(samples[j].z - samples[k].z) < 4 * offset.imag:
                break
        else:
            samples[released] = samples[k]
            released += 1
            untie(polisher, i)
            place(polisher, i, samples[k].z)
            polisher.iterates[i].settled = False
    return released


cdef int settle_and_audit(Team *team, Polisher *polisher, Origin origin) noexcept nogil:
    """Iterates that are equal to working precision cannot repel each other, so count their roots.

    Nor can a ring of many such iterates contract further, which only estimates from dqds need.
    """
    cdef Py_ssize_t i
    cdef int status, _audit
    for _audit in range(AUDITS):
        status = settle(team, polisher, origin)
        if status != SUCCESS:
            return status
        polisher.count = 0
        for i in range(polisher.matrix.n):
            if polisher.iterates[i].crowd >= TIGHT_CLUSTER and origin == FROM_DQDS:
                return NO_CONVERGENCE
            if polisher.iterates[i].crowd > 0:
                add_sample(polisher, i, position(polisher, i) + probe_offset(polisher, i))
        if evaluate(team, polisher) != SUCCESS or release_surplus(polisher) == 0:
            return team_status(team)
    return NO_CONVERGENCE


cdef Py_ssize_t nearest_free(const Polisher *polisher, double complex z) noexcept nogil:
    cdef Py_ssize_t j, nearest = FREE
    cdef double least = INFINITY
    for j in range(polisher.matrix.n):
        if polisher.iterates[j].mirror == FREE and size_of(position(polisher, j) - z) < least:
            nearest, least = j, size_of(position(polisher, j) - z)
    return nearest


cdef int pair_up(Team *team, Polisher *polisher, double *keys, Py_ssize_t *order) noexcept nogil:
    """Tie each free iterate to the one nearest its conjugate, which may be itself.

    Accurate iterates choose first. Those in noise go by distance from the real axis, so that any
    that are left over, and become real, move least.
    """
    cdef Py_ssize_t i, k, count = 0
    cdef double complex z
    for i in range(polisher.matrix.n):
        if polisher.iterates[i].mirror == FREE:
            keys[i] = -fabs(polisher.im[i]) if polisher.iterates[i].in_noise else -INFINITY
            order[count] = i
            count += 1
    sort_indices(keys, count, order, order + count)
    for k in range(count):
        i = order[k]
        if polisher.iterates[i].mirror == FREE:
            z = position(polisher, i)
            if fabs(z.imag) <= 2 * DBL_EPSILON * fabs(z.real) + TINY:
                polisher.iterates[i].mirror = i
            else:
                polisher.iterates[i].mirror = nearest_free(polisher, z.conjugate())
            place(polisher, i, z)
        if k % 256 == 255 and team_status(team) != SUCCESS:
            break
    return team_status(team)


cdef void start(Polisher *polisher, Known known, const double *re,
                const double *im) noexcept nogil:
    cdef Py_ssize_t i = 0, j, nearest, width, _copy, n = polisher.matrix.n
    cdef double least
    memcpy(polisher.re, re, n * sizeof(double))
    memcpy(polisher.im, im, n * sizeof(double))
    while i < n:
        width = 1 if im[i] == 0 else 2
        polisher.iterates[i] = Iterate(i + width - 1, False, False, 0)
        place(polisher, i, position(polisher, i))
        i += width
    for _copy in range(known.multiplicity):
        nearest, least = 0, INFINITY
        for j in range(n):
            if (not polisher.iterates[j].settled
                    and size_of(position(polisher, j) - known.value) < least):
                nearest, least = j, size_of(position(polisher, j) - known.value)
        untie(polisher, nearest)
        polisher.iterates[nearest] = Iterate(nearest, True, False, 0)
        place(polisher, nearest, known.value)


cdef void write_out(const Polisher *polisher, double *re, double *im) noexcept nogil:
    cdef Py_ssize_t i, mirror, filled = 0
    for i in range(polisher.matrix.n):
        mirror = polisher.iterates[i].mirror
        if mirror >= i:
            re[filled], im[filled] = polisher.re[i], fabs(polisher.im[i])
            filled += 1
        if mirror > i:
            re[filled], im[filled] = polisher.re[i], -fabs(polisher.im[i])
            filled += 1


cdef int polish(Team *team, Balanced matrix, Origin origin, Known known, double *re, double *im,
                Py_ssize_t *steps) noexcept nogil:
    cdef Py_ssize_t n = matrix.n
    cdef Arena arena = new_arena()
    cdef Polisher polisher = Polisher(
        matrix=matrix, re=take_doubles(&arena, n), im=take_doubles(&arena, n),
        iterates=<Iterate *>take(&arena, n, sizeof(Iterate)),
        samples=<Sample *>take(&arena, n, sizeof(Sample)), count=0, steps=0)
    cdef double *keys = take_doubles(&arena, n)
    cdef Py_ssize_t *order = take_indices(&arena, 2 * n)
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        start(&polisher, known, re, im)
        status = settle_and_audit(team, &polisher, origin) or pair_up(team, &polisher, keys, order)
    if status == SUCCESS:
        write_out(&polisher, re, im)
    steps[0] += polisher.steps
    release(&arena)
    return status
