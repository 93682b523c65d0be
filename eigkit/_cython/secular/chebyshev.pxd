# Interpolation at NODES Chebyshev points, which stands in for distant poles or distant roots.

from .cauchy_kernel cimport Targets

# A box is the interval [base, base + 2 radius]. Its base is a pole, so that points inside keep
# their relative position however narrow it is.
cdef struct Box:
    double base, radius


cdef inline bint clear_of(Box box, double distance) noexcept nogil:
    """Tell whether 1 / (x - pole) is interpolated to rounding error for a pole this far outside.

    The error falls by a factor of 5 per node at this distance.
    """
    return distance >= 1.6 * box.radius


cdef inline double position_in(Box box, double origin, double offset) noexcept nogil:
    return ((origin - box.base) + offset) / box.radius - 1


cdef void nodes_of(Box box, Targets *nodes) noexcept nogil

# Fill the NODES by PANEL table of Lagrange polynomials at count <= PANEL positions in [-1, 1].
cdef void lagrange_basis(Py_ssize_t count, const double *position, double *basis) noexcept nogil

# Fill the same table at targets inside a box.
cdef void basis_at(Box box, const Targets *targets, double *basis) noexcept nogil
