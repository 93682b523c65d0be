# Drop-in replacements for routines of scipy.linalg.cython_lapack. The contract of each is in the
# .pxd file of its own module in eigkit._cython.

cdef void dlaed4(int *n, int *i, double *d, double *z, double *delta, double *rho, double *dlam,
                 int *info) noexcept nogil
cdef void dlaed9(int *k, int *kstart, int *kstop, int *n, double *d, double *q, int *ldq,
                 double *rho, double *dlamda, double *w, double *s, int *lds,
                 int *info) noexcept nogil
cdef void dlasq1(int *n, double *d, double *e, double *work, int *info) noexcept nogil
cdef void dlasq2(int *n, double *z, int *info) noexcept nogil
cdef void dstedc(char *compz, int *n, double *d, double *e, double *z, int *ldz, double *work,
                 int *lwork, int *iwork, int *liwork, int *info) noexcept nogil

# The solvers that LAPACK lacks.
cdef void dsyev3(char *jobz, char *uplo, double *a, int *lda, double *w, int *info) noexcept nogil
cdef void dgtev(int *n, double *dl, double *d, double *du, double *wr, double *wi,
                int *info) noexcept nogil
