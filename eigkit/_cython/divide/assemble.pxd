# The second stage of divide and conquer forms the eigenvectors from the record of the first.

from ..numbers.slices cimport Slice
from ..runtime.threads cimport Team
from .cuppen cimport Record
from .merge cimport Merge

# Write the vector of eigenvalue j to vectors[j], which holds n zeros on entry. A matrix that
# deflates well has short vectors, and their zeros are never touched.
cdef int assemble_vectors(Team *team, const Record *record, double **vectors) noexcept nogil

# Do the same without the sign rule, so the vectors keep the signs of the rows from solve_with_ends.
cdef int assemble_unsigned(Team *team, const Record *record, double **vectors) noexcept nogil

# Apply one merge to whole vectors, and widen their supports. Both arrays are indexed by slot.
cdef int apply_merge(Team *team, const Merge *merge, double **column,
                     Slice *support) noexcept nogil

# Give a rough serial time for assemble_vectors.
cdef double assembly_nanoseconds(const Record *record) noexcept nogil

# Give the rows that assemble_vectors would fill, for each eigenvalue. Both arrays hold n.
cdef void trace_supports(const Record *record, Slice *result, Slice *scratch) noexcept nogil
