# The symmetric tridiagonal solver in the forms that LAPACK's routines give. Arguments have been
# checked, indices stored in an int count from 1, and the results are statuses unless named INFO.

from ..numbers.tridiagonal cimport Entries
from ..runtime.threads cimport Team
from .arguments cimport Selection


# Replace d by the eigenvalues, and give INFO. Job 'I' sets z to the eigenvectors, and 'V'
# multiplies it by them, in `scratch` for 2 n^2 doubles unless that is NULL. n may be 0.
cdef int solve_in_place(char job, Py_ssize_t n, double *d, const double *e, double *z,
                        Py_ssize_t ldz, double *scratch) noexcept nogil

# Set the indices of a range of values.
cdef int find_indices(Team *team, Entries entries, Selection *wanted) noexcept nogil

# After that, find its eigenvalues, and unless z is NULL its vectors. With `last_digit`, no
# eigenvalue is left with the default's ten digits, whatever the order.
cdef int solve_range(Team *team, Entries entries, Selection wanted, bint last_digit, double *w,
                     double *z, Py_ssize_t ldz) noexcept nogil

# The first and the last nonzero row of each of `count` vectors.
cdef void find_supports(Py_ssize_t n, Py_ssize_t count, const double *z, Py_ssize_t ldz,
                        int *supports) noexcept nogil

# Whether scaled diagonal dominance proves that the entries determine every eigenvalue to high
# relative accuracy (Barlow and Demmel).
cdef bint is_scaled_dominant(Entries entries) noexcept nogil

# Eigenvalues with the blocks that they belong to.
cdef struct Labelled:
    int count, block_count
    double *w
    int *block
    int *block_ends

# Fill `found` with a range, ascending within each block if `grouped`, and otherwise throughout.
cdef int solve_by_block(Team *team, Entries entries, Selection wanted, bint grouped,
                        Labelled *found) noexcept nogil
