# Eigenvectors in O(n) time each, every one accurate by itself.

from ..numbers.slices cimport Slice
from ..runtime.threads cimport Team
from .subset cimport Subset

# After separate_clusters, write vector j to columns[j], which holds zeros. If `columns` is NULL,
# write its first component, of either sign, to first_components[2 j], and the logarithm of its
# magnitude after that.
#
# `supports`, unless it is NULL, says where each vector is thought to be concentrated. Only those
# rows are factored, for as long as the truncation residual confirms the thought.
#
# If the subset mirrors, the results for the negated eigenvalues go before the others, in the places
# that they have in the whole spectrum.
#
# NO_CONVERGENCE leaves the team as it was.
cdef int subset_vectors(Team *team, Subset *subset, const Slice *supports, double **columns,
                        double *first_components) noexcept nogil
