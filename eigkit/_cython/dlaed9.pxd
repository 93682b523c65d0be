# Eigenpairs kstart..kstop, counted from 1, of diag(dlamda) + rho w w^T, with LAPACK's arguments.
# Every eigenvalue and component is accurate relative to itself, and a partial range gives right
# vectors. LAPACK's demands on dlamda, w and rho are not needed. It allocates O(k), and prints
# nothing.
#
# k        The order.
# n        At least k, and otherwise unused.
# d        On exit d(kstart:kstop) are the eigenvalues.
# s, lds   On exit those columns are the unit eigenvectors.
# q, ldq   On exit those columns are sqrt|rho| w / (dlamda - eigenvalue), or the same as s if k <= 2
#          or the eigenvalue is one of dlamda.
# dlamda   k entries. Never written.
# w        k entries. As in LAPACK they are multiplied by sqrt|rho| if k >= 3, but only for the
#          whole range, so that calls on parts of it can follow each other.
# info     0 on success; -1, -2, -3, -4, -7 or -12 for a bad k, kstart, kstop, n, ldq or lds; 1 if
#          an entry is NaN or infinite; 3 if memory ran out.
cdef void dlaed9(int *k, int *kstart, int *kstop, int *n, double *d, double *q, int *ldq,
                 double *rho, double *dlamda, double *w, double *s, int *lds,
                 int *info) noexcept nogil
