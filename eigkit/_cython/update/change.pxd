# One secular equation, solved and recorded as the change that it makes to a basis.
#
# A slot names a column from the old basis to the new, with its pole and its z. The scale is that
# of secular/forward_stable.pxd. Only exact structure is deflated, so roots keep their relative
# accuracy, and the Cauchy matrix is orthogonal because each of its entries is accurate.

from ..divide.merge cimport Rotation
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .basis cimport Basis
from .vector_kernel cimport Number

# With d the poles, the matrix whose vectors are sought is
cdef enum Kind:
    ADDITION    # diag(d) + rho z z^H
    PROJECTION  # the same in the limit of infinite rho, where z is the first vector
# For singular values, d holds their squares, and the partner is the basis of the other side.

# Column slots[j] becomes the sum of scale[j] z[i] / (pole[i] - root j) times column slots[i], where
# root j is origin[j] + offset[j].
cdef struct Cauchy:
    Py_ssize_t count
    Py_ssize_t *slots
    double *pole
    double *z
    double *origin
    double *offset
    double *scale

# First the phases make z real, then the rotations gather the z of tied poles, then comes the
# Cauchy matrix. The partner follows the first two only in slots whose pole is not zero.
cdef struct Change:
    Kind kind
    Py_ssize_t order
    Number *phase      # Each slot has one, unless z is real and this is NULL.
    bint *followed     # This says in which slots the partner follows.
    Py_ssize_t rotation_count
    Rotation *rotations
    Cauchy own, partner
    double *root       # Each slot in own.slots has one.


# Fill `change` from `pole` and z, both by slot. Of tied poles, slot `leader` gets the root if it
# has a z.
cdef int find_change(Team *team, Arena *arena, Change *change, Kind kind, Py_ssize_t order,
                     const double *pole, const double *z, int parts, double rho,
                     Py_ssize_t leader) noexcept nogil

# Add the change of the partner, given poles that are zero or at least LEAST_GAP.
cdef int find_partner(Team *team, Arena *arena, Change *change) noexcept nogil

# Change the columns, which are listed by slot, in place.
cdef int apply_change(Team *team, const Change *change, const Basis *basis,
                      bint as_partner) noexcept nogil
