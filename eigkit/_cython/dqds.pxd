# The dqds solvers. dlasq1 and dlasq2 have LAPACK's arguments and layouts. All three print nothing,
# allocate O(n) workspace of their own, and change no array unless INFO is 0.
#
# INFO is negative for a bad argument, as each routine says, or else
#   0  success
#   1  an entry is NaN or infinite
#   2  the iteration did not converge
#   3  the workspace could not be allocated

# The singular values of a bidiagonal, to high relative accuracy.
# n     The order. INFO is -1 if it is negative.
# d     The n diagonal entries; on exit the singular values, descending.
# e     The n - 1 off-diagonal entries. Never written.
# work  Not used.
cdef void dlasq1(int *n, double *d, double *e, double *work, int *info) noexcept nogil

# The eigenvalues of the positive semidefinite tridiagonal with a given qd array.
# n     The order. INFO is -1 if it is negative.
# z     4 n entries, starting with q(1), e(1), q(2), ..., q(n). INFO is -(200 + j) if z(j), counted
#       from 1, is the first negative one. On exit z(1:n) holds the eigenvalues, descending, and
#         for n >= 2, z(2n + 1) is the trace and z(2n + 2) the sum of the eigenvalues;
#         for n >= 3, z(2n + 3) is the number of transforms, z(2n + 4) their divisions over n^2,
#         and z(2n + 5) the percentage of them that failed.
#       If n >= 3 and every e is zero, z(2n - 1) is also the trace and z(2n) is 0, as in LAPACK.
cdef void dlasq2(int *n, double *z, int *info) noexcept nogil

# The eigenvalues of a real tridiagonal, which LAPACK has no routine for.
# n          The order. INFO is -1 if it is negative.
# dl, d, du  The n - 1, n and n - 1 entries below, on and above the diagonal. Never written.
# wr, wi     The real and imaginary parts of the n eigenvalues, by ascending real part. As from
#            dgeev, conjugates are adjacent and the one with positive imaginary part is first.
cdef void dgtev(int *n, double *dl, double *d, double *du, double *wr, double *wi,
                int *info) noexcept nogil
