# These stages take a subset of the eigenvalues from nothing, or from estimates, to their nearest
# doubles. Everything is in the scaled matrix's units.

from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .subset cimport Subset

cdef int start_subset(Arena *arena, Subset *subset, const Tridiagonal *matrix, Py_ssize_t first,
                      Py_ssize_t count) noexcept nogil

# Start from estimates of all n eigenvalues, ascending, and within ESTIMATE_ERROR. They are `coarse`
# if the small ones are no better than that.
cdef void take_estimates(Subset *subset, const double *w, bint coarse) noexcept nogil

# Start from nothing. Each estimate is within a few eps of its pair's size, unless they are all so
# far apart that coarse ones will do.
cdef int estimate_by_counts(Team *team, Subset *subset) noexcept nogil

# Store the eigenvalues, rounded to nearest, in w[0:count].
cdef int refine_values(Team *team, Subset *subset, bint for_vectors, double *w) noexcept nogil
