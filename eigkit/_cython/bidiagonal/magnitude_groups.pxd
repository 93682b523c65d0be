# A bidiagonal of order n is handled as its Golub-Kahan matrix: the tridiagonal of order 2 n with a
# zero diagonal and d[0], e[0], d[1], ... beside it (Golub and Kahan, 1965). Its eigenvalues are
# plus and minus the singular values, and an eigenvector holds v[0], u[0], v[1], ... over sqrt(2).
#
# No one scaling holds every singular value, so they are taken in groups of like magnitude, from the
# largest down. Each group has a smaller Golub-Kahan matrix of its own, in which its values are far
# from underflow.

from ..numbers.slices cimport Slice
from ..numbers.tridiagonal cimport Entries, Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team

cdef enum:
    # A group ends this many binary orders below its largest entry. For values that is the range of
    # decoupling, and for vectors that of the symmetric solver's fast recurrences.
    VALUES_DEPTH = 400
    VECTORS_DEPTH = 300

cdef struct MagnitudeGroup:
    # For each j in `wanted`, singular value j, counted from the least, is 2^exponent times
    # eigenvalue matrix.n / 2 + j of `matrix`.
    Tridiagonal matrix
    Py_ssize_t exponent
    Slice wanted
    bint is_zero  # The matrix is exactly zero, and so are these values.
    # Row i of the whole matrix's eigenvector is weight[i] times row source[i] of the group's.
    # Both are NULL if the two matrices are the same, or if no vectors are wanted.
    const Py_ssize_t *source
    const double *weight

cdef int form_golub_kahan(Arena *arena, Entries bidiagonal, Entries *golub_kahan) noexcept nogil

ctypedef int (*GroupTask)(void *context, const MagnitudeGroup *group) noexcept nogil

# Run a task on each group that has some of the singular values first..stop, and on those only.
# A relative gap that does not depend on the range lies between any two groups.
cdef int for_each_group(Team *team, Entries golub_kahan, Py_ssize_t first, Py_ssize_t stop,
                        bint for_vectors, GroupTask task, void *context) noexcept nogil
