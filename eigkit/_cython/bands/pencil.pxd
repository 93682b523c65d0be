# The working copy of a banded pencil, and counts of its eigenvalues.
#
# A complex Hermitian band is held as the real one of twice the order that acts on the real and
# imaginary parts in turn. It has each eigenvalue twice, and the same vectors as arrays of doubles.

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt

from ..reduction.triangle cimport Triangle
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .ldl_kernel cimport Inertia, Pencil, ldl_table

cdef const ldl_table *by_factors

cdef struct Scaled:
    Team *team
    Pencil real
    Py_ssize_t n       # This is the caller's order,
    int parts          # and each entry of the caller's has this many doubles.
    int exponent       # The caller's eigenvalues are these times 2^exponent,
    double *row_scale  # and the caller's vectors are these times row_scale, unless it is NULL.
    double a_norm, b_norm  # These are the largest row sums,
    double least_row       # and this is the least diagonal entry of A, or row sum where that is 0.
    double callers_ratio   # This is the largest entry of the caller's A over that of B.

# b is NULL for the identity. Both must be finite.
cdef int load_pencil(Team *team, Arena *arena, Triangle a, const Triangle *b,
                     Scaled *pencil) noexcept nogil

# Set whether B is proved to be positive definite, and note whether it is ill conditioned.
cdef int prove_definite(Scaled *pencil, bint *is_definite) noexcept nogil

# Fill in the bounds at each shift, in 1 or 2 limbs. They count the caller's eigenvalues.
cdef int count_at(const Scaled *pencil, int limbs, Py_ssize_t count, Inertia *counts) noexcept nogil


cdef inline double widest_gap(const Scaled *pencil, double value) noexcept nogil:
    """No gap counts for more than this, not even that beyond an end of the spectrum."""
    return max(pencil.a_norm, fabs(value))


cdef inline double farthest_shift(const Scaled *pencil, double low, double high,
                                  double gap) noexcept nogil:
    """Rounding B x leaves eps distance / gap of other vectors in each iterate. Give the distance
    from (low, high] up to which that spares the eigenvalue, and the caller's unscaled residual."""
    cdef double value = max(low, -high, 0)
    return min(2.0 ** 20 * sqrt(gap) * sqrt(value + DBL_EPSILON * pencil.least_row),
               pencil.callers_ratio + value)


cdef inline double factorization_ns(const Scaled *pencil) noexcept nogil:
    """Give a rough serial time for one factorization in double."""
    return pencil.real.n * (10.0 + pencil.real.width * pencil.real.width)
