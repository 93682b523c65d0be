# Intervals round a run of eigenvalues of a tridiagonal, and the one loop that narrows them.

from ..numbers.quadruple cimport distance, moved
from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.threads cimport Team
from .rows cimport Shift

cdef extern from *:
    # Eigenvalues of the scaled matrix below this magnitude are returned as zero.
    const double TINY "0x1p-900"

cdef struct Enclosure:
    Shift low, high
    Shift guess    # where to probe next, if `guessed`
    double step    # the Newton step that led there
    bint guessed
    bint settled   # needs no more probes
    bint tight     # too near a neighbour for double-double to give its vector

# Eigenvalues first..first + count are in of[0:count]. The guards of[-1] and of[count] hold their
# neighbours, or points far outside the spectrum, and serve to measure gaps. Both the lows and the
# highs ascend.
cdef struct Run:
    const Tridiagonal *matrix
    Py_ssize_t first, count
    Enclosure *of
    const double *jitter  # what four limbs add to the diagonal; NULL if nothing is tight

cdef struct Goal:
    int limbs
    double noise         # the most that rounding in that precision can move an eigenvalue
    bint rounded         # each eigenvalue must be known to the nearest double
    double resolution    # and to this width,
    double gap_fraction  # or else to this fraction of its gap


cdef inline double width_of(const Enclosure *enclosure) noexcept nogil:
    return distance(&enclosure.low, &enclosure.high)


cdef inline Shift middle_of(const Enclosure *enclosure) noexcept nogil:
    return moved(enclosure.low, width_of(enclosure) / 2)


cdef inline double gap_above(const Enclosure *enclosure) noexcept nogil:
    return distance(&enclosure.high, &enclosure[1].low)


cdef inline double gap_of(const Enclosure *enclosure) noexcept nogil:
    """A lower bound on the distance to the other eigenvalues; negative in a cluster."""
    return min(gap_above(enclosure - 1), gap_above(enclosure))


cdef inline void raise_low(Enclosure *enclosure, Shift bound) noexcept nogil:
    if distance(&enclosure.low, &bound) > 0:
        enclosure.low = bound


cdef inline void lower_high(Enclosure *enclosure, Shift bound) noexcept nogil:
    if distance(&bound, &enclosure.high) > 0:
        enclosure.high = bound


# Probe the enclosures that are not settled until all are.
cdef int narrow(Team *team, Run *run, Goal goal) noexcept nogil
