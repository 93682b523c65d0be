# A Hermitian band as Q T Q^H with T tridiagonal, where Q is never formed.
#
# Sweep j clears column j below the subdiagonal, and chases the bulge that this makes off the end.
# What remains after some sweeps, from the next column on, is again a Band, of smaller order.

from ..runtime.threads cimport Team

# Entry (j + k, j) is entry[k + j * depth], each of `parts` doubles. The depth leaves space for the
# bulges: it is SLACK more than the lesser of 2 * width and n, and that space starts out as zeros.
# The largest entry must be far from overflow.
cdef struct Band:
    Py_ssize_t n, width, depth
    int parts
    double *entry

# The reflectors of the first `sweeps` sweeps. Those of sweep j act on rows j + 1 to n - 1, and
# take the same places in the n entries from entry[j * n] on, in the form of reflect_kernel.h.
cdef struct Reflectors:
    Py_ssize_t n, width, sweeps
    int parts
    double *entry

# Do the first `sweeps` sweeps in place, and store their reflectors in `stored` unless it is NULL.
cdef int chase_bulges(Team *team, Band band, Py_ssize_t sweeps, double *stored) noexcept nogil

# Multiply `count` vectors, whose starts are `ldv` entries apart, by these reflectors. If
# that is all there is to them, they are taken for unit vectors, and keep their length.
cdef int undo_sweeps(Team *team, Reflectors reflectors, Py_ssize_t count, double *v,
                     Py_ssize_t ldv) noexcept nogil
