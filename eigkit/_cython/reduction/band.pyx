# distutils: sources = eigkit/_cython/reduction/reflect_kernel.c
"""Bulge chasing with Householder reflectors, in 6 width n^2 operations, and 2 n^2 for each vector.

Step k of sweep j reflects the `width` rows from j + 1 + k width on. It clears only the first
column of the bulge that the step before left; later sweeps clear the others.
"""

from libc.math cimport copysign, fabs, ldexp, sqrt
from libc.string cimport memset

from ..numbers.scaling cimport copy_scaled, exponent_of, largest_magnitude
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, run_tasks, team_status, workers_for
from .reflect_kernel cimport (
    CHASED_TOGETHER, LAG, LEAST_SQUARES, LONGEST_ROW, NARROW, NEGLIGIBLE, SLACK, reflect_kernels,
    reflect_table,
)

cdef const reflect_table *kernels = reflect_kernels(kernel_set())

cdef enum:
    # This many sweeps are undone on about this many rows, which stay in the first-level cache.
    UNDONE_TOGETHER = 32
    SPAN = 64

# A NEGLIGIBLE tail is dropped, not left to underflow. A graded matrix needs such entries, so they
# must also be negligible beside their own rows' diagonal.
cdef double NEGLIGIBLE_IN_ROW = 2.0**-60
# The tails of localized vectors would turn subnormal, which is slow. A floor added to every
# component prevents it, and what is left near the floor afterwards is set to zero.
cdef double FLOOR = 2.0**-700, NEAR_FLOOR = 2.0**-660

cdef struct Step:
    Py_ssize_t row     # This is the first row that the step reflects.
    Py_ssize_t behind  # The column that it clears lies this far left of the diagonal.
    double tau
    double *u

cdef struct Undoing:
    Team *team
    Reflectors reflectors
    Py_ssize_t count, ldv
    double *v
    double *panels


cdef inline double sum_of_squares(Py_ssize_t n, const double *x) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(n):
        total += x[i] * x[i]
    return total


cdef inline double form_reflector(Py_ssize_t n, int parts, double head, double tail, double *x,
                                  double *u) noexcept nogil:
    """tau and u, for an x whose first entry and the others have these sums of squares."""
    cdef double length = sqrt(head + tail), size = fabs(x[0]) if parts == 1 else sqrt(head)
    cdef double factor = 1 / (size + length), cosine = copysign(1, x[0]), sine = 0
    cdef Py_ssize_t i
    if parts == 1:
        for i in range(1, n):
            u[i] = cosine * factor * x[i]
    else:
        if head > NEGLIGIBLE * tail:
            cosine, sine = x[0] / size, x[1] / size
        for i in range(2, 2 * n, 2):
            u[i] = factor * (cosine * x[i] + sine * x[i + 1])
            u[i + 1] = factor * (cosine * x[i + 1] - sine * x[i])
        u[1], x[1] = 0, -length * sine
    u[0], x[0] = 1, -length * cosine
    # Taken from u as it was rounded, so that the reflector is as nearly unitary as it can be.
    return 2 / (1 + sum_of_squares((n - 1) * parts, u + parts))


cdef inline bint matters_to_rows(Py_ssize_t n, int parts, const double *x, int exponent,
                                 const double *diagonal, Py_ssize_t depth) noexcept nogil:
    """Whether an entry of 2^exponent x, past the first, counts beside a nonzero diagonal entry."""
    cdef Py_ssize_t i
    cdef double size
    for i in range(parts, n * parts):
        if x[i] != 0:
            size = fabs(diagonal[(i - i % parts) * depth])
            if size != 0 and ldexp(fabs(x[i]), exponent) > NEGLIGIBLE_IN_ROW * size:
                return True
    return False


cdef inline double find_reflector(Py_ssize_t n, int parts, double *x, double *u,
                                  const double *diagonal, Py_ssize_t depth) noexcept nogil:
    """Reflect x onto its first entry, and give tau and u. If tau is 0, u is not set.

    The diagonal entries in the rows of x are `depth` entries apart.
    """
    cdef Py_ssize_t i, doubles = n * parts
    cdef double head = sum_of_squares(parts, x), tail = sum_of_squares(doubles - parts, x + parts)
    cdef int exponent = 0
    if head + tail < LEAST_SQUARES:  # This part of the matrix has a far smaller scale.
        exponent = exponent_of(largest_magnitude(doubles, x))
    if exponent:
        copy_scaled(doubles, x, -exponent, x)
        head, tail = sum_of_squares(parts, x), sum_of_squares(doubles - parts, x + parts)
    cdef double tau = 0
    if tail > NEGLIGIBLE * head or matters_to_rows(n, parts, x, exponent, diagonal, depth):
        tau = form_reflector(n, parts, head, tail, x, u)
    if exponent:
        copy_scaled(parts, x, exponent, x)
    for i in range(parts, doubles):
        x[i] = 0
    return tau


cdef inline void chase_together(Band band, int parts, Py_ssize_t first, Py_ssize_t stop,
                                double *stored, double *work) noexcept nogil:
    cdef Py_ssize_t n = band.n, width = band.width, lda = band.depth - 1
    cdef Py_ssize_t time, j, count, i
    cdef Step[CHASED_TOGETHER] steps
    cdef Step *step
    cdef bint fills_lanes = (parts == 1 and 1 < width <= NARROW and stop - first == CHASED_TOGETHER
                             and band.depth == 2 * width + SLACK)
    for time in range((n - first) // width + LAG * (stop - first)):
        i = first + 1 + time * width
        if (fills_lanes and time > LAG * (CHASED_TOGETHER - 1) and i + 2 * width <= n
                and kernels.step_together(width, band.entry + i * band.depth,
                                          stored + first * n + i if stored else NULL,
                                          n + 1 - LAG * width)):
            continue
        count = 0
        for j in range(first, min(stop, first + time // LAG + 1)):
            step = steps + count
            step.row = j + 1 + (time - LAG * (j - first)) * width
            if step.row < n:
                step.behind = 1 if step.row == j + 1 else width
                step.u = (stored + (j * n + step.row) * parts if stored
                          else work + (4 * band.depth + count * width) * parts)
                step.tau = find_reflector(
                    min(width, n - step.row), parts,
                    band.entry + (step.row * band.depth - step.behind * lda) * parts, step.u,
                    band.entry + step.row * band.depth * parts, band.depth)
                count += 1
        for i in range(count):
            step = steps + i
            if step.tau != 0:
                kernels.reflect_band(min(width, n - step.row), min(2 * width, n - step.row),
                                     step.behind - 1, parts, step.tau, step.u,
                                     band.entry + step.row * band.depth * parts, lda, work)
            step.u[0] = step.tau


cdef int chase_bulges(Team *team, Band band, Py_ssize_t sweeps, double *stored) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef double *work = take_doubles(&arena, (4 * band.depth + CHASED_TOGETHER * band.width)
                                     * band.parts)
    cdef int status = OUT_OF_MEMORY if work == NULL else SUCCESS
    cdef Py_ssize_t first = 0, stop
    while first < sweeps and status == SUCCESS:
        stop = min(first + CHASED_TOGETHER, sweeps)
        if band.parts == 1:
            chase_together(band, 1, first, stop, stored, work)
        else:
            chase_together(band, 2, first, stop, stored, work)
        first, status = stop, team_status(team)
    release(&arena)
    return status


cdef void undo_together(Reflectors reflectors, Py_ssize_t first, Py_ssize_t stop,
                        double *panel) noexcept nogil:
    """Step k of a sweep must wait only for steps k and k - 1 of the sweep after it."""
    cdef Py_ssize_t span = reflectors.width * max(1, SPAN // reflectors.width)
    cdef Py_ssize_t offset = 1, j, row
    while first + offset < reflectors.n:
        for j in range(min(stop, reflectors.n - offset) - 1, first - 1, -1):
            row = j + offset
            kernels.reflect_panel(min(span, reflectors.n - row), reflectors.width, reflectors.parts,
                                  reflectors.entry + (j * reflectors.n + row) * reflectors.parts,
                                  panel + row * kernels.row)
        offset += span


cdef inline void exchange(const Undoing *job, Py_ssize_t count, double *v, double *panel,
                          bint inward) noexcept nogil:
    """Copy `count` vectors to the lanes of a panel, or back."""
    cdef Py_ssize_t i, j, parts = job.reflectors.parts, stride = job.ldv * parts
    cdef Py_ssize_t lanes = kernels.row // parts
    cdef double x
    for i in range(job.reflectors.n * parts):
        for j in range(count):
            if inward:
                panel[i * lanes + j] = v[j * stride + i] + FLOOR
            else:
                x = panel[i * lanes + j]
                v[j * stride + i] = x if fabs(x) > NEAR_FLOOR else 0


cdef void normalize(Py_ssize_t doubles, Py_ssize_t lanes, double *panel) noexcept nogil:
    """A localized vector meets n reflectors at full strength, and its length drifts the most."""
    cdef double[LONGEST_ROW] excess, lost
    cdef double term, total
    cdef Py_ssize_t i, j
    for j in range(lanes):
        excess[j], lost[j] = -1, 0
    for i in range(doubles):
        for j in range(lanes):  # The sum is compensated, and no square underflows.
            term = max(fabs(panel[i * lanes + j]), 2.0**-100)
            term = term * term - lost[j]
            total = excess[j] + term
            excess[j], lost[j] = total, (total - excess[j]) - term
    for i in range(doubles):
        for j in range(lanes):
            panel[i * lanes + j] -= 0.5 * excess[j] * panel[i * lanes + j]


cdef int undo_on_panel(void *context, Py_ssize_t index, int worker) noexcept nogil:
    cdef const Undoing *job = <Undoing *>context
    cdef Py_ssize_t lanes = kernels.row // job.reflectors.parts
    cdef Py_ssize_t size = job.reflectors.n * kernels.row
    cdef Py_ssize_t count = min(lanes, job.count - index * lanes)
    cdef Py_ssize_t stop = job.reflectors.sweeps
    cdef double *v = job.v + index * lanes * job.ldv * job.reflectors.parts
    cdef double *panel = job.panels + worker * size
    if count < lanes:
        memset(panel, 0, size * sizeof(double))
    exchange(job, count, v, panel, True)
    while stop > 0 and team_status(job.team) == SUCCESS:
        undo_together(job.reflectors, max(0, stop - UNDONE_TOGETHER), stop, panel)
        stop -= UNDONE_TOGETHER
    if job.reflectors.n == job.ldv:
        normalize(job.reflectors.n * job.reflectors.parts, lanes, panel)
    exchange(job, count, v, panel, False)
    return SUCCESS


cdef int undo_sweeps(Team *team, Reflectors reflectors, Py_ssize_t count, double *v,
                     Py_ssize_t ldv) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t panels = (count * reflectors.parts + kernels.row - 1) // kernels.row
    cdef int workers = min(panels,
                           workers_for(team, 2.0 * panels * reflectors.sweeps * reflectors.n))
    cdef Undoing job = Undoing(team=team, reflectors=reflectors, count=count, ldv=ldv, v=v,
                               panels=take_doubles(&arena, workers * reflectors.n * kernels.row))
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        status = run_tasks(team, undo_on_panel, &job, panels, workers)
    release(&arena)
    return status
