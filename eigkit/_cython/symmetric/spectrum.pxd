# All or some eigenpairs of a symmetric tridiagonal, which may split into blocks. Each block keeps
# its own scale, and each pair costs time in proportion to its own block. Eigenvalues ascend.

from libc.math cimport INFINITY, nextafter
from libc.string cimport memset

from ..numbers.tridiagonal cimport Entries
from ..planner.plan cimport DEFAULT_DIGITS, FASTEST, LAST_DIGIT
from ..runtime.threads cimport Team
from .locate cimport Shares

# This takes O(n) memory. `digits` is one of the three above, and w may be d itself.
cdef int all_eigenvalues(Team *team, Entries entries, double *w, int digits) noexcept nogil

# Vector j goes to v + j ldv. `merged` asks for divide and conquer, and `cleared` tells that v holds
# zeros already, as fresh pages do for nothing.
cdef int all_eigenpairs(Team *team, Entries entries, double *w, double *v, Py_ssize_t ldv,
                        int digits, bint merged, bint cleared) noexcept nogil

# Find `count` eigenvalues from index `first` on, to the last digit. Unless v is NULL, vector j goes
# to v + j ldv, which holds n zeros. Vectors from separate calls are orthogonal to each other.
# `ends` is NULL, or holds the two values at which the indices were counted.
cdef int select_eigenpairs(Team *team, Entries entries, Py_ssize_t first, Py_ssize_t count,
                           const double *ends, double *w, double *v, Py_ssize_t ldv) noexcept nogil

# Do the same for eigenvalues that are shared out among the blocks already.
cdef int select_shares(Team *team, const Shares *shares, double *w, double *v,
                       Py_ssize_t ldv) noexcept nogil


cdef inline void clip_to_range(Py_ssize_t count, double *w, const double *ends) noexcept nogil:
    """An eigenvalue that is exactly halfway between two doubles may be counted as the other."""
    cdef double least = nextafter(ends[0], INFINITY)
    cdef Py_ssize_t j
    for j in range(count):
        w[j] = min(max(w[j], least), ends[1])


cdef inline void clear_columns(Py_ssize_t n, Py_ssize_t count, double *z,
                               Py_ssize_t ldz) noexcept nogil:
    """The solvers write only the rows where a vector is not negligible."""
    cdef Py_ssize_t j
    for j in range(count):
        memset(z + j * ldz, 0, n * sizeof(double))
