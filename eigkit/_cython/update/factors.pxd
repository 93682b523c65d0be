# The update of an eigendecomposition, which has one side, or of an SVD, which has two:
#
#     V diag(values) V^H + rho u u^H,        U diag(values) R^T + a c^T.
#
# R and c are the conjugates of the usual V and b, which makes the two sides alike. The work comes
# in two halves, since all the results of a batch grow if one does.

from ..runtime.threads cimport Team
from .span cimport Side

cdef struct Update:
    int sides
    Side side[2]
    const double *values
    double rho
    double *new_values


# Split the scaled vector of each side. The status is NOT_FINITE for such a value or rho, and for
# a negative singular value.
cdef int examine(Team *team, Update *update) noexcept nogil


cdef inline bint grows(const Update *update) noexcept nogil:
    return update.side[0].leaves and update.side[update.sides - 1].leaves


# Write new_values and each side's result, with one more column if `grow`.
cdef int carry_out(Team *team, const Update *update, bint grow) noexcept nogil
