"""Checks that evaluate the determinant at test points, a little way from the computed roots.

Iterates that start on the same root converge before they can repel each other. So the roots near
every cluster of iterates are counted. The iterates are far more precise than the result, which
lets the distance of the test point lie below the result's last digit.

A tiny root may be well determined, as in a graded matrix, or be what rounding has made of a far
tinier one. In the second case the determinant is still rounding error at a test point that is as
far from the root as zero is.
"""

from libc.math cimport fabs

from ..numbers.complex_numbers cimport ComplexDD, cabs1, cdd_distance, cdd_plus
from ..runtime.arena cimport Arena, new_arena, release, take_indices
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for, team_status
from ..runtime.trace cimport report_fallback, report_method, start_clock
from .aberth cimport (
    DD_ROUNDING, RADIUS, Iterate, Sample, add_sample, converge, direction, evaluate, is_noise,
    newton_steps, restart,
)
from .aberth_kernel cimport POINTS, Perturbation
from .balanced cimport value_at

cdef enum:
    MOST_RECOUNTS = 32
    PATTERNS = 4  # Several perturbations are tried, since a root can be insensitive to any one.

cdef double TEST_PERTURBATION = 8 * DD_ROUNDING  # The value at a test point must withstand this.
cdef double LARGE_PERTURBATION = 2.0 ** -56  # A root that withstands this needs no test point.
cdef double SUSPECT = 2.0 ** -48  # Larger parts are not below the working precision.

# These are the roots with a tiny real or imaginary part.
ctypedef struct Suspects:
    Balanced matrix
    ComplexArrays roots
    Py_ssize_t count
    Py_ssize_t *index  # Of a conjugate pair, only the upper root is listed.


cdef inline void add_test_point(Aberth *aberth, Py_ssize_t i) noexcept nogil:
    cdef double complex offset = aberth.iterates[i].test_radius * aberth.test_direction
    add_sample(aberth, i, cdd_plus(value_at(aberth.points, i), offset), 0)


cdef inline bint shows_surplus(const Aberth *aberth, const Sample *sample) noexcept nogil:
    """Tell whether a cluster has more iterates than roots.

    At a small offset from the cluster, det' / det - sum(1 / (z - x)) is about (roots - iterates) /
    offset.
    """
    cdef double complex offset = aberth.iterates[sample.iterate].test_radius * aberth.test_direction
    return (sample.damping * (offset / sample.newton)).real < -0.5


cdef void read_test_points(Aberth *aberth) noexcept nogil:
    """Keep one sample from each cluster that has more iterates than roots.

    A test point that finds only rounding error is tried again from further off.
    """
    cdef Sample *samples = aberth.samples
    cdef Iterate *iterate
    cdef Py_ssize_t k, j, kept = 0
    for k in range(aberth.count):
        iterate = &aberth.iterates[samples[k].iterate]
        if samples[k].noisy:
            iterate.test_radius = 4 * iterate.test_radius if iterate.test_radius < RADIUS / 4 else 0
        elif not shows_surplus(aberth, &samples[k]):
            iterate.test_radius = 0
        else:
            for j in range(kept):
                if cdd_distance(samples[j].z, samples[k].z) < 4 * iterate.test_radius:
                    break
            else:
                samples[kept] = samples[k]
                kept += 1
    aberth.count = kept


cdef int find_surplus(Team *team, Aberth *aberth) noexcept nogil:
    """Test all clusters, or stop at some that have too many iterates and leave those as samples.

    The loop ends because an undecided test point moves outwards, as far as RADIUS at most.
    """
    cdef Py_ssize_t i
    aberth.count = 0
    while aberth.count == 0:
        for i in range(aberth.matrix.n):
            if aberth.iterates[i].test_radius > 0:
                add_test_point(aberth, i)
        if aberth.count == 0 or evaluate(team, aberth, TEST_PERTURBATION) != SUCCESS:
            break
        read_test_points(aberth)
    return team_status(team)


cdef int restart_surplus(Team *team, Aberth *aberth) noexcept nogil:
    """Walk each sample out to where the missing root lies, and restart its iterate there.

    Left to itself, an iterate can take thousands of steps to get away from a cluster.
    """
    cdef Py_ssize_t k, i, count
    while aberth.count > 0:
        count, aberth.count = aberth.count, 0
        for k in range(count):
            i = aberth.samples[k].iterate
            if shows_surplus(aberth, &aberth.samples[k]) and aberth.iterates[i].test_radius < 1:
                aberth.iterates[i].test_radius *= 8
                add_test_point(aberth, i)
            else:
                restart(aberth, i, aberth.samples[k].z)
        if evaluate(team, aberth, TEST_PERTURBATION) != SUCCESS:
            break
    return team_status(team)


cdef int converge_and_count(Team *team, Aberth *aberth) noexcept nogil:
    cdef int status, sweep
    for sweep in range(MOST_RECOUNTS):
        status = converge(team, aberth)
        aberth.test_direction = direction(sweep)
        status = status or find_surplus(team, aberth)
        if status != SUCCESS or aberth.count == 0:
            return status
        report_fallback(team, "iterates that converged to an occupied root", aberth.count,
                        "eigenvalues")
        if restart_surplus(team, aberth) != SUCCESS:
            return team_status(team)
    return NO_CONVERGENCE


cdef inline bint is_suspect(double part) noexcept nogil:
    return 0 < fabs(part) < SUSPECT


cdef void clear_part(const Suspects *suspects, Py_ssize_t count, const Py_ssize_t *index,
                     const double complex *hard_steps, double *part) noexcept nogil:
    """Test the real parts of some suspects, or their imaginary parts, and clear those that fail."""
    cdef Py_ssize_t doubted[POINTS]
    cdef ComplexDD test_points[POINTS]
    cdef double complex plain[POINTS]
    cdef double complex perturbed[POINTS]
    cdef Py_ssize_t i, k, doubts = 0
    cdef int pattern
    for k in range(count):
        i = index[k]
        if is_suspect(part[i]) and not 0 < 256 * cabs1(hard_steps[k]) < fabs(part[i]):
            doubted[doubts] = i
            test_points[doubts] = cdd_plus(value_at(suspects.roots, i),
                                           fabs(part[i]) * direction(0))
            doubts += 1
    if doubts == 0:
        return
    newton_steps(suspects.matrix, Perturbation(0, 0), doubts, test_points, plain)
    for pattern in range(PATTERNS):
        newton_steps(suspects.matrix, Perturbation(TEST_PERTURBATION, pattern), doubts, test_points,
                     perturbed)
        for k in range(doubts):
            i = doubted[k]
            if is_noise(plain[k], perturbed[k]):
                part[i + (suspects.roots.im[i] > 0)] = 0
                part[i] = 0


cdef int try_suspects(void *context, Py_ssize_t batch, int _worker) noexcept nogil:
    cdef const Suspects *suspects = <Suspects *>context
    cdef const Py_ssize_t *index = suspects.index + batch * POINTS
    cdef Py_ssize_t k, count = min(<Py_ssize_t>POINTS, suspects.count - batch * POINTS)
    cdef ComplexDD z[POINTS]
    cdef double complex steps[POINTS]
    for k in range(POINTS):
        z[k] = value_at(suspects.roots, index[min(k, count - 1)])
    newton_steps(suspects.matrix, Perturbation(LARGE_PERTURBATION, 1), count, z, steps)
    clear_part(suspects, count, index, steps, suspects.roots.re)
    clear_part(suspects, count, index, steps, suspects.roots.im)
    return SUCCESS


cdef int clear_noise(Team *team, Balanced matrix, KnownEigenvalue known,
                     ComplexArrays roots) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Suspects suspects = Suspects(matrix=matrix, roots=roots, count=0,
                                      index=take_indices(&arena, matrix.n))
    cdef Py_ssize_t i
    if arena.failed:
        return OUT_OF_MEMORY
    for i in range(matrix.n):
        if ((is_suspect(roots.re[i]) or is_suspect(roots.im[i])) and roots.im[i] >= 0
                and not (roots.re[i] == known.value.hi and roots.im[i] == 0)):
            suspects.index[suspects.count] = i
            suspects.count += 1
    cdef double started = start_clock(team)
    cdef int status = parallel_for(team, try_suspects, &suspects,
                                   (suspects.count + POINTS - 1) // POINTS,
                                   5.0 * suspects.count * matrix.n)
    report_method(team, "test of tiny eigenvalues against rounding error", suspects.count,
                  "eigenvalues", started)
    release(&arena)
    return status
