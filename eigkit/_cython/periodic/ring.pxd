# The eigenvalues of a Hermitian periodic tridiagonal, and the merges that lead to them.

from ..divide.cuppen cimport Record
from ..divide.merge cimport Merge, Pairs
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from ..secular.boxtree cimport part_start

# n >= 1 entries of d and of e, of any scale. Each e is `parts` doubles: 2 if it is complex.
cdef struct Periodic:
    Py_ssize_t n
    const double *d
    const double *e
    int parts

# What a solved ring remembers, for the sake of its vectors.
cdef enum Memory:
    NOTHING
    ARC_MERGES  # The merges between arcs take O(n) memory.
    EVERYTHING  # With those inside the arcs, they take O(n log n).

# The matrix is 2^exponent P B P^H, where P is diagonal and unitary, and B is real but for the phase
# of its last link. B is torn into arcs, which are merged in pairs until one chain is left.
cdef struct Ring:
    Py_ssize_t n, arcs
    int parts, exponent
    double tolerance  # A merge deflates below this.
    double *d         # The links at which B is torn have been subtracted from it.
    double *e
    double *gauge     # A complex ring has here the n entries of P, and then its own phase.
    double *chain_phases  # It has here, by slot, the phase that each vector of the chain takes.
    Pairs pairs       # These are the eigenvalues of B, and their slots.
    Merge *merges     # Number 0 closes the ring and follows 1, which follows 2 and 3, and so on.
    Record *records   # Each arc has one, unless this is NULL.


cdef inline Py_ssize_t arc_start(const Ring *ring, Py_ssize_t arc) noexcept nogil:
    return part_start(ring.n, ring.arcs, arc)


# Say whether errors in proportion to the norm would swamp the eigenvalues of a ring's small rows.
cdef bint is_graded(Py_ssize_t n, const double *d, const double *e, int parts) noexcept nogil

# This takes O(n log n) time. The number of arcs is a power of two, at most n. The eigenvalues have
# the same bits whatever is remembered.
cdef int solve_ring(Team *team, Arena *arena, Periodic matrix, Py_ssize_t arcs, Memory memory,
                    Ring *ring) noexcept nogil

# The record of one arc, which is solved again if it was forgotten. Its rows and slots count from 0.
cdef int recall_arc(Team *team, Arena *arena, const Ring *ring, Py_ssize_t arc,
                    Record *record) noexcept nogil
