# The eigenvalues of diag(pole) + rho z z^T, for ascending distinct poles, rho > 0 and no zero in z.

from ..runtime.threads cimport Team
from .boxtree cimport Tree

# Eigenvalue j is origin[j] + offset[j], where the origin is the nearer pole. Its eigenvector has
# the components scale[j] z[i] / ((pole[i] - origin[j]) - offset[j]).
cdef struct Secular:
    Py_ssize_t count
    double rho
    double *pole
    double *z
    double *origin
    double *offset
    double *scale


cdef inline double pass_nanoseconds(const Tree *tree) noexcept nogil:
    """Give the rough cost of one sum at every root."""
    return tree.poles * (10 + 0.3 * min(tree.poles, 250))


# Set origin and offset, such that they are exact for a z within a few eps of the given one.
cdef int find_roots(Team *team, Secular *problem, const Tree *tree) noexcept nogil

# Do the same for all but the last root of constant + linear x + sum scale / (pole - x), with a
# first-order bound on the error of each. Poles must be 2^-150 apart, and no larger than about 1.
cdef int estimate_inner_roots(Team *team, Secular *problem, const Tree *tree, double constant,
                              double linear, double *error) noexcept nogil

# Given the roots, set scale, and multiply the two rows `first` and `last` by the eigenvectors.
cdef int transform_rows(Team *team, Secular *problem, const Tree *tree, double *first,
                        double *last) noexcept nogil
