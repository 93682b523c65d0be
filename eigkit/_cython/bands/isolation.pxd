# Enclose the wanted eigenvalues of a pencil, until each or its cluster is apart from the rest.

from libc.math cimport INFINITY

from ..numbers.slices cimport Slice
from ..planner.tolerances cimport ISOLATED
from ..runtime.arena cimport Arena
from .pencil cimport Scaled

# Counts have proved that the eigenvalue lies in (low, high].
cdef struct Enclosure:
    double low, high
    double floor     # Below this magnitude it is divided linearly, and above it geometrically.
    int misses       # This many sweeps in a row have hardly narrowed it.
    bint is_needed   # It is wanted, or cannot be parted from one that is.

# of[j] is there for each j of `tracked`, which has some more than the wanted on either side.
cdef struct Enclosures:
    Py_ssize_t n
    Slice wanted, tracked
    Enclosure *of
    # The eigenvalues that are not tracked lie within a width of the first or last enclosure, or
    # else at least this far beyond it.
    double clear_below, clear_above

cdef int isolate(const Scaled *pencil, Arena *arena, Slice wanted, Py_ssize_t neighbours,
                 Enclosures *enclosures) noexcept nogil


cdef inline double width_of(const Enclosure *enclosure) noexcept nogil:
    return enclosure.high - enclosure.low


cdef inline double gap_below(const Enclosures *enclosures, Py_ssize_t j) noexcept nogil:
    """Give a lower bound, which is not positive if none is known."""
    if j == 0 or j == enclosures.n:
        return INFINITY
    if j == enclosures.tracked.first or j == enclosures.tracked.stop:
        return 0
    return enclosures.of[j].low - enclosures.of[j - 1].high


cdef inline bint is_parted_from(const Enclosures *enclosures, Py_ssize_t j,
                                int side) noexcept nogil:
    """Tell whether inverse iteration for eigenvalue j sheds its neighbour on that side quickly."""
    return width_of(enclosures.of + j) <= ISOLATED * gap_below(enclosures, j + (side > 0))
