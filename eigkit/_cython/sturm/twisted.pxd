# Eigenvectors in O(n) each, every one accurate by itself, from twisted factorizations.
#
# `windows`, unless it is NULL, says where each vector of the run is thought to be concentrated.
# Only those rows are factored, for as long as the residual confirms the thought.

from ..numbers.row_span cimport Support
from ..runtime.threads cimport Team
from .enclosure cimport Run

# Narrow the enclosures by one Rayleigh quotient each: a start for refine_values that is cheap
# when the windows are short.
cdef int narrow_in_windows(Team *team, Run *run, const Support *windows) noexcept nogil

# After separate_clusters, write vector j to columns[j], which holds zeros, and its first
# component, of either sign, to heads[j]. Either array may be NULL.
cdef int twisted_vectors(Team *team, const Run *run, const Support *windows, double **columns,
                         double *heads) noexcept nogil
