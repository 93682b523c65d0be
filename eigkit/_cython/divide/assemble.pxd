# The second stage of divide and conquer: the eigenvectors, from the record of the first.

from ..numbers.row_span cimport Support
from ..runtime.threads cimport Team
from .cuppen cimport Record

# Write the vector of eigenvalue j to vectors[j], which holds n zeros on entry. A matrix that
# deflates well has short vectors, and their zeros are never touched.
cdef int assemble_vectors(Team *team, const Record *record, double **vectors) noexcept nogil

# A rough serial time for that.
cdef double assembly_nanoseconds(const Record *record) noexcept nogil

# The rows that assemble_vectors would fill, for each eigenvalue. Both arrays hold n.
cdef void trace_supports(const Record *record, Support *result, Support *scratch) noexcept nogil
