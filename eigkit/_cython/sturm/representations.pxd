# The vectors of tight eigenvalues that are many and near each other cost little more than those of
# separated ones.

from ..runtime.threads cimport Team
from .recurrence_kernel cimport recurrence_table
from .subset cimport Subset

cdef const recurrence_table *recurrence

# After separate_clusters, try for the pending eigenvalues. Those whose vectors are found are no
# longer pending. `columns` and `first_components` are as in vectors.pxd.
cdef int vectors_by_representations(Team *team, Subset *subset, double **columns,
                                    double *first_components) noexcept nogil
