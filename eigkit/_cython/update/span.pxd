# Whether the update vector leaves the span of the old basis, and the basis that then holds it.

from ..runtime.threads cimport Team
from .basis cimport Basis

cdef enum Fault:
    NO_FAULT, NOT_UNIT, NOT_ORTHOGONAL

# The basis V of one side of a decomposition, and the vector of the update on that side.
cdef struct Side:
    Py_ssize_t size, count  # V is `count` columns of `size` doubles, one after another.
    int parts
    const double *old
    const double *vector
    double eps              # The caller keeps V in this precision.
    double *result
    # From scale_vector: the vector over 2^exponent is x, whose length is in [1/2, 1) or zero.
    int exponent
    double length
    # From split_vector: if x leaves the span, x = [V, rest] z. Otherwise the last z is zero.
    Fault fault
    bint leaves
    double outside          # This is the distance of x from the span.
    double *z
    double *rest
    # From tilt_basis: x = (V + rest tilt^H) z to rounding error, if x does not leave.
    double *tilt

# The rounding errors of column j may be slack[j] times those of the best column, and those of x
# own_slack times the same.
cdef struct Errors:
    const double *slack
    double own_slack


cdef inline Py_ssize_t workspace_of(const Side *side) noexcept nogil:
    return side.size + (2 * side.count + 1) * side.parts


# Give the side its workspace, and find x. The status is NOT_FINITE or SUCCESS.
cdef int scale_vector(Side *side, double *workspace) noexcept nogil

# A basis that is far from orthonormal sets side.fault.
cdef int split_vector(Team *team, Side *side, Errors errors) noexcept nogil

# Whether such errors could have put x as far outside the span as it is.
cdef bint explains_rest(const Side *side, Errors errors) noexcept nogil

# Set the tilt, which is zero until then.
cdef int tilt_basis(Team *team, Side *side, Errors errors) noexcept nogil

# Write the basis in which z are the coordinates. A column beyond side.count is the new direction;
# if there is none it is zero, unless the basis must grow regardless.
cdef int place_basis(Team *team, const Side *side, const Basis *basis, bint grow) noexcept nogil
