# The eigenvalues, and optionally the eigenvectors, of a symmetric tridiagonal, with LAPACK's
# arguments. It takes the same route as eigh_tridiagonal, and prints nothing.
#
# compz   'N' for values only, 'I' for the vectors too, 'V' to multiply z by the vectors.
# n       The order.
# d       The n diagonal entries; on exit the eigenvalues, ascending.
# e       The n - 1 off-diagonal entries. Never written.
# z, ldz  The n by n result. Not referenced for 'N'.
# work, lwork, iwork, liwork
#         As large as LAPACK demands. If either length is -1, only those minima are returned, in
#         work[0] and iwork[0]. O(n log n) more is allocated, and for vectors up to n^2 / 2.
# info    0 on success; -1, -2, -6, -8 or -10 for a bad compz, n, ldz, lwork or liwork; 1 if an
#         entry is NaN or infinite; 2 if an iteration failed; 3 if memory ran out.
#         Where the least lwork exceeds an int (n > 46338 for 'I', n > 23166 for 'V'), info is -8
#         even in a query.
cdef void dstedc(char *compz, int *n, double *d, double *e, double *z, int *ldz, double *work,
                 int *lwork, int *iwork, int *liwork, int *info) noexcept nogil
