"""Precision rises from one limb to two to four, only for the eigenvalues that need it.

A vector is as accurate as its shift is, relative to the gap. In a cluster that gap can be any
size, down to zero. So in four limbs a fixed pseudo-random jitter, far below the last digit, is
added to the diagonal. That opens every gap enough for four limbs to resolve. Each vector is then
an eigenvector of one and the same matrix, so the vectors are orthogonal with no Gram-Schmidt,
even when they come from separate calls.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint64_t

from ..numbers.quadruple cimport moved, shift_at
from ..numbers.scaling cimport largest_magnitude
from ..numbers.sorting cimport sort_values
from ..numbers.tridiagonal cimport row_size
from ..runtime.arena cimport new_arena, release, take, take_doubles
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from .enclosure cimport TINY, Enclosure, Goal, gap_of, middle_of, narrow
from .probes cimport all_rows, run_probes
from .sturm_kernel cimport Probe

cdef extern from *:
    # Relative to its row. Over TIGHT_GAP it is under eps, so other vectors are not disturbed.
    const double JITTER "0x1p-98"
    # Rows smaller than this get the jitter of one this large.
    const double LEAST_ROW "0x1p-700"


cdef int start_run(Arena *arena, Run *run, const Tridiagonal *matrix, Py_ssize_t first,
                   Py_ssize_t count) noexcept nogil:
    cdef Enclosure *room = <Enclosure *>take(arena, count + 2, sizeof(Enclosure))
    if room == NULL:
        return OUT_OF_MEMORY
    run[0] = Run(matrix, first, count, room + 1, NULL)
    return SUCCESS


cdef inline Enclosure between(double low, double high) noexcept nogil:
    return Enclosure(shift_at(low), shift_at(high), shift_at(0), INFINITY, False, False, False)


cdef void place_outer_guards(Run *run) noexcept nogil:
    cdef double far = 4 * run.matrix.norm
    if run.first == 0:
        (run.of - 1)[0] = between(-far, -far)
    if run.first + run.count == run.matrix.n:
        run.of[run.count] = between(far, far)


cdef void enclose_estimates(Run *run, const double *w, double absolute,
                            double relative) noexcept nogil:
    cdef Py_ssize_t i
    cdef double radius
    cdef Enclosure *this
    for i in range(max(run.first - 1, 0), min(run.first + run.count + 1, run.matrix.n)):
        this, radius = run.of + (i - run.first), absolute + relative * fabs(w[i])
        this[0] = between(w[i] - radius, w[i] + radius)
        this.guess, this.guessed = shift_at(w[i]), True
    place_outer_guards(run)


cdef void reopen(Run *run, double noise) noexcept nogil:
    """Allow for the rounding errors of the stage that has ended, before a more precise one."""
    cdef Py_ssize_t j
    cdef Enclosure *this
    for j in range(-1, run.count + 1):
        this = run.of + j
        this.guess, this.step, this.guessed, this.settled = middle_of(this), INFINITY, True, False
        this.low, this.high = moved(this.low, -noise), moved(this.high, noise)
    place_outer_guards(run)


cdef int enclose_by_counts(Team *team, Run *run) noexcept nogil:
    cdef const Tridiagonal *matrix = run.matrix
    cdef double radius, low = INFINITY, high = -INFINITY, noise = 4 * DBL_EPSILON * matrix.norm
    cdef Py_ssize_t i
    for i in range(matrix.n):
        radius = fabs(matrix.e[i - 1]) + fabs(matrix.e[i])
        low, high = min(low, matrix.d[i] - radius), max(high, matrix.d[i] + radius)
    for i in range(-1, run.count + 1):
        run.of[i] = between(low - noise, high + noise)
    place_outer_guards(run)
    cdef int status = narrow(team, run, Goal(1, noise, False, noise, 0))
    reopen(run, noise)
    return status


cdef int clear_noise(Team *team, const Run *run, double *w) noexcept nogil:
    """An eigenvalue below the noise of double-double is real in a graded matrix, but in a singular
    one it is that noise. A count in four limbs tells which, and the noise becomes zero."""
    cdef Py_ssize_t j, start = 0, stop = run.count
    cdef double noise = PAIR_NOISE * run.matrix.norm
    while start < stop and not 0 < fabs(w[start]) <= noise:
        start += 1
    while start < stop and not 0 < fabs(w[stop - 1]) <= noise:
        stop -= 1
    # With a zero diagonal, rounding moves every eigenvalue only relative to itself.
    if start == stop or largest_magnitude(run.matrix.n, run.matrix.d) == 0:
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef Probe *probes = <Probe *>take(&arena, stop - start, sizeof(Probe))
    if probes == NULL:
        return OUT_OF_MEMORY
    for j in range(start, stop):
        probes[j - start].at = shift_at(w[j] / 2)
    cdef int status = run_probes(team, all_rows(team, run.matrix, 4, NULL), stop - start, probes)
    for j in range(start, stop if status == SUCCESS else start):
        if (probes[j - start].below > run.first + j) == (w[j] > 0):
            w[j] = 0
    release(&arena)
    return status


cdef int refine_values(Team *team, Run *run, bint for_vectors, double *w) noexcept nogil:
    cdef double noise = PAIR_NOISE * run.matrix.norm
    cdef int status = narrow(team, run,
                             Goal(2, noise, True, noise if for_vectors else INFINITY, GAP_FRACTION))
    cdef Py_ssize_t j
    for j in range(run.count):
        w[j] = run.of[j].high.limb[0] if fabs(run.of[j].high.limb[0]) > TINY else 0
    return status or clear_noise(team, run, w) or sort_values(team, run.count, w)


cdef inline double scrambled(Py_ssize_t i) noexcept nogil:
    """A number in [-1, 1] that looks random: Steele, Lea and Flood's SplitMix64 of i."""
    cdef uint64_t x = <uint64_t>(i + 1) * 0x9E3779B97F4A7C15ULL
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return <int64_t>(x ^ (x >> 31)) / 9223372036854775808.0


cdef int separate_clusters(Team *team, Arena *arena, Run *run) noexcept nogil:
    cdef const Tridiagonal *matrix = run.matrix
    cdef Py_ssize_t i, j, tight = 0
    for j in range(run.count):
        run.of[j].tight = gap_of(run.of + j) < TIGHT_GAP * matrix.norm
        tight += run.of[j].tight
    if tight == 0:
        return SUCCESS
    cdef double *jitter = take_doubles(arena, matrix.n)
    if jitter == NULL:
        return OUT_OF_MEMORY
    for i in range(matrix.n):
        jitter[i] = JITTER * max(row_size(matrix, i), LEAST_ROW) * scrambled(i)
    run.jitter = jitter
    reopen(run, (JITTER + PAIR_NOISE) * matrix.norm)
    for j in range(-1, run.count + 1):
        run.of[j].settled = not run.of[min(max(j, 0), run.count - 1)].tight
    return narrow(team, run, Goal(4, PAIR_NOISE * PAIR_NOISE * matrix.norm, False, 0, GAP_FRACTION))
