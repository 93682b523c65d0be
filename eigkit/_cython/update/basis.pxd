# Orthonormal columns, and the passes over them that take O(rows count). Each gives a status.

from ..runtime.threads cimport Team
from .vector_kernel cimport Number

# Each column is `size` doubles, `parts` to an entry, and lies anywhere in memory.
cdef struct Basis:
    Py_ssize_t size, count
    int parts
    double **column

ctypedef void (*ColumnStep)(const void *context, Py_ssize_t j) noexcept nogil
ctypedef void (*RowStep)(const void *context, Py_ssize_t first, Py_ssize_t size) noexcept nogil

# Share the columns, or stretches of whole entries, among the threads.
cdef int each_column(Team *team, const Basis *basis, ColumnStep step,
                     const void *context) noexcept nogil
cdef int each_stretch(Team *team, const Basis *basis, RowStep step,
                      const void *context) noexcept nogil

# The length of a vector whose squares neither overflow nor all underflow.
cdef double norm_of(Py_ssize_t size, const double *x) noexcept nogil

# x *= phase, for a complex x.
cdef void rephase(Py_ssize_t size, Number phase, double *x) noexcept nogil

# z = V^H x, and unless it is NULL, squares = diag(V^H V).
cdef int project(Team *team, const Basis *basis, const double *x, double *z,
                 double *squares) noexcept nogil

# x -= V z.
cdef int subtract(Team *team, const Basis *basis, const double *z, double *x) noexcept nogil

# Take rounding errors out of V^H V - I, fast enough that those of a stream of updates do not add
# up. Of two columns that overlap, the one of smaller |weight| gives way. `seed` starts the random
# search for the worst column, and `eps` is the precision in which V is kept.
cdef int repair(Team *team, const Basis *basis, const double *weight, unsigned long long seed,
                double eps) noexcept nogil


cdef inline unsigned long long mixed(unsigned long long state) noexcept nogil:
    """A step of a hash, or of a stream of random numbers whose high bits are the best."""
    return (state ^ (state >> 29)) * 0x9E3779B97F4A7C15ULL + 1
