# The vectors of tight eigenvalues that are many and near each other, at little more than the cost
# of separated ones.

from ..runtime.threads cimport Team
from .subset cimport Subset

# After separate_clusters, try for the open eigenvalues, and close those whose vectors are found.
# `columns` and `heads` are as in twisted.pxd.
cdef int shoot_crowds(Team *team, Subset *subset, double **columns, double *first_components) noexcept nogil
