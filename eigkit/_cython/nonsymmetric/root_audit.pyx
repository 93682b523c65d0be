"""Probes of the determinant, a little way from the computed roots.

Iterates that start on the same root have settled before they can repel each other. So the roots
near every such crowd are counted. The iterates are far more precise than the result, which lets
the probe's distance lie below the result's last digit.

A tiny root may be well determined, as in a graded matrix, or be what rounding has made of a far
tinier one. In the second case a probe as far from it as zero is finds only rounding error.
"""

from libc.math cimport fabs

from ..runtime.arena cimport Arena, new_arena, release, take_indices
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for, team_status
from .aberth cimport (
    JOG, RADIUS, Iterate, Sample, add_sample, direction, evaluate, is_noise, newton_steps, restart,
    settle,
)
from .aberth_kernel cimport POINTS, Jog
from .balanced cimport size_of
from .complex_pairs cimport Point, distance, moved, point_at

cdef enum:
    AUDITS = 32
    PATTERNS = 4  # of jogs; a root can happen to be deaf to any one

cdef double PROBE_JOG = 8 * JOG    # what a probe must withstand, to be believed
cdef double HARD_JOG = 2.0 ** -56  # a root that withstands even this needs no probe
cdef double SUSPECT = 2.0 ** -48   # larger parts are not below the working precision

# The roots with a tiny real or imaginary part.
ctypedef struct Suspects:
    Balanced matrix
    Numbers roots
    Py_ssize_t count
    Py_ssize_t *index  # each is the upper one, if it belongs to a pair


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
            iterate.probe = 4 * iterate.probe if iterate.probe < RADIUS / 4 else 0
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
        if polisher.count == 0 or evaluate(team, polisher, PROBE_JOG) != SUCCESS:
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
                restart(polisher, i, polisher.samples[k].z)
        if evaluate(team, polisher, PROBE_JOG) != SUCCESS:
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
        if release_surplus(team, polisher) != SUCCESS:
            return team_status(team)
    return NO_CONVERGENCE


cdef inline bint is_suspect(double part) noexcept nogil:
    return 0 < fabs(part) < SUSPECT


cdef void clear_part(const Suspects *suspects, Py_ssize_t count, const Py_ssize_t *index,
                     const double complex *hard_steps, double *part) noexcept nogil:
    """Probe the real parts of some suspects, or their imaginary parts."""
    cdef Py_ssize_t doubted[POINTS]
    cdef Point probes[POINTS]
    cdef double complex plain[POINTS]
    cdef double complex jogged[POINTS]
    cdef Py_ssize_t i, k, doubts = 0
    cdef int pattern
    for k in range(count):
        i = index[k]
        if is_suspect(part[i]) and not 0 < 256 * size_of(hard_steps[k]) < fabs(part[i]):
            doubted[doubts] = i
            probes[doubts] = moved(point_at(suspects.roots, i), fabs(part[i]) * direction(0))
            doubts += 1
    if doubts == 0:
        return
    newton_steps(suspects.matrix, Jog(0, 0), doubts, probes, plain)
    for pattern in range(PATTERNS):
        newton_steps(suspects.matrix, Jog(PROBE_JOG, pattern), doubts, probes, jogged)
        for k in range(doubts):
            i = doubted[k]
            if is_noise(plain[k], jogged[k]):
                part[i + (suspects.roots.im[i] > 0)] = 0
                part[i] = 0


cdef int try_suspects(void *context, Py_ssize_t group, int _worker) noexcept nogil:
    cdef const Suspects *suspects = <Suspects *>context
    cdef const Py_ssize_t *index = suspects.index + group * POINTS
    cdef Py_ssize_t k, count = min(<Py_ssize_t>POINTS, suspects.count - group * POINTS)
    cdef Point z[POINTS]
    cdef double complex steps[POINTS]
    for k in range(POINTS):
        z[k] = point_at(suspects.roots, index[min(k, count - 1)])
    newton_steps(suspects.matrix, Jog(HARD_JOG, 1), count, z, steps)
    clear_part(suspects, count, index, steps, suspects.roots.re)
    clear_part(suspects, count, index, steps, suspects.roots.im)
    return SUCCESS


cdef int clear_noise(Team *team, Balanced matrix, Known known, Numbers roots) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Suspects suspects = Suspects(matrix, roots, 0, take_indices(&arena, matrix.n))
    cdef Py_ssize_t i
    if arena.failed:
        return OUT_OF_MEMORY
    for i in range(matrix.n):
        if ((is_suspect(roots.re[i]) or is_suspect(roots.im[i])) and roots.im[i] >= 0
                and not (roots.re[i] == known.value and roots.im[i] == 0)):
            suspects.index[suspects.count] = i
            suspects.count += 1
    cdef int status = parallel_for(team, try_suspects, &suspects,
                                   (suspects.count + POINTS - 1) // POINTS,
                                   5.0 * suspects.count * matrix.n)
    release(&arena)
    return status
