# A bidiagonal of order n is handled as its zigzag: the tridiagonal of order 2 n with a zero
# diagonal and d[0], e[0], d[1], ... beside it (Golub and Kahan, 1965). Its eigenvalues are plus and
# minus the singular values, and an eigenvector holds v[0], u[0], v[1], ... over sqrt(2).
#
# No one scaling holds every singular value, so they are taken in tiers, from the largest down.
# Each tier has a shorter zigzag of its own, in which its values are far from underflow.

from ..numbers.tridiagonal cimport Entries, Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team

cdef struct Tier:
    # Singular value j, counted from the least, is 2^exponent times eigenvalue matrix.n / 2 + j,
    Tridiagonal matrix
    Py_ssize_t exponent
    Py_ssize_t first, stop  # for j in this range.
    bint vanishes           # the matrix is zero, and so are these values, exactly
    # Row i of the zigzag's eigenvector is weight[i] times row source[i] of the tier's.
    # Both are NULL where the two are the same, or unless they were asked for.
    const Py_ssize_t *source
    const double *weight

cdef int form_zigzag(Arena *arena, Entries bidiagonal, Entries *zigzag) noexcept nogil

ctypedef int (*TierTask)(void *context, const Tier *tier) noexcept nogil

# Run a task on each tier that has some of the singular values first..stop, and on those only.
# A relative gap that does not depend on the range lies between any two tiers.
cdef int for_each_tier(Team *team, Entries zigzag, Py_ssize_t first, Py_ssize_t stop,
                       bint for_vectors, TierTask task, void *context) noexcept nogil
