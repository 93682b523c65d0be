# Where each row's eigenvalue is first sought, if the entries jump by orders of magnitude.

from ..numbers.tridiagonal cimport Tridiagonal

# Set each start to the row's pivot when each large entry is eliminated before the smaller ones
# beside it, as in Bunch and Parlett's factorization.
cdef int find_pivots(const Tridiagonal *matrix, double *starts) noexcept nogil
