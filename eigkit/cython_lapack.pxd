# Drop-in replacements for routines of scipy.linalg.cython_lapack, with LAPACK's arguments.
#
# All of them print nothing and allocate their own scratch. None writes to E, and but for dlasd4
# none touches a WORK or an IWORK whose length is not an argument. INFO is -i if argument i is the
# first bad one, and unless a routine says otherwise 1 for a NaN or an infinity in the matrix, 2 if
# an iteration failed, and 3 if memory ran out.

# These are the types of every integer and every logical argument, whatever the width of SciPy's.
ctypedef int blas_int
ctypedef bint blas_bint

# The contracts of these are in the .pxd files of their own modules in eigkit._cython.
cdef void dlaed4(int *n, int *i, double *d, double *z, double *delta, double *rho, double *dlam,
                 int *info) noexcept nogil
cdef void dlaed9(int *k, int *kstart, int *kstop, int *n, double *d, double *q, int *ldq,
                 double *rho, double *dlamda, double *w, double *s, int *lds,
                 int *info) noexcept nogil
cdef void dlasd4(int *n, int *i, double *d, double *z, double *delta, double *rho, double *sigma,
                 double *work, int *info) noexcept nogil
cdef void dlasq1(int *n, double *d, double *e, double *work, int *info) noexcept nogil
cdef void dlasq2(int *n, double *z, int *info) noexcept nogil
cdef void dstedc(char *compz, int *n, double *d, double *e, double *z, int *ldz, double *work,
                 int *lwork, int *iwork, int *liwork, int *info) noexcept nogil

# The whole spectrum of a symmetric tridiagonal. The eigenvalues replace d, ascending. The job is
# 'N' for them alone. Otherwise z receives the eigenvectors: for dstev and dstevd that job is 'V',
# and for dsteqr it is 'I', whose 'V' multiplies z by them and allocates n^2 doubles to do so.
cdef void dsterf(int *n, double *d, double *e, int *info) noexcept nogil
cdef void dsteqr(char *compz, int *n, double *d, double *e, double *z, int *ldz, double *work,
                 int *info) noexcept nogil
cdef void dstev(char *jobz, int *n, double *d, double *e, double *z, int *ldz, double *work,
                int *info) noexcept nogil
# The least lwork and liwork are 1 + 4 n + n^2 and 3 + 5 n for vectors with n > 1, and otherwise 1.
# Here and below they are left in work[0] and iwork[0], and a length of -1 asks for nothing more.
cdef void dstevd(char *jobz, int *n, double *d, double *e, double *z, int *ldz, double *work,
                 int *lwork, int *iwork, int *liwork, int *info) noexcept nogil

# A part of the spectrum: range is 'A' for all, 'V' for the values in (vl, vu], or 'I' for the
# indices il to iu, counted from 1. The m eigenvalues go to w, ascending, and with jobz = 'V' their
# vectors to z. d is not written. abstol is not read, since any tolerance is met.
#
# isuppz receives the first and last nonzero row of each vector, but from dstevr only if range is
# 'A' or names all n indices. The least lengths for dstevr are max(1, 20 n) and max(1, 10 n).
cdef void dstevr(char *jobz, char *range, int *n, double *d, double *e, double *vl, double *vu,
                 int *il, int *iu, double *abstol, int *m, double *w, double *z, int *ldz,
                 int *isuppz, double *work, int *lwork, int *iwork, int *liwork,
                 int *info) noexcept nogil
# The least lengths are 18 n and 10 n for vectors, and otherwise 12 n and 8 n. z has nzc columns,
# and nzc = -1 only asks how many it needs, in z[0]. A true tryrac is cleared unless the matrix is
# scaled diagonally dominant; the accuracy is no less for that. A positive INFO is 11, 12 or 13.
cdef void dstemr(char *jobz, char *range, int *n, double *d, double *e, double *vl, double *vu,
                 int *il, int *iu, int *m, double *w, double *z, int *ldz, int *nzc, int *isuppz,
                 bint *tryrac, double *work, int *lwork, int *iwork, int *liwork,
                 int *info) noexcept nogil
# The matrix falls into nsplit blocks, which end at the rows in isplit, and iblock names the block
# of each eigenvalue. order is 'E' for ascending values, or 'B' for block after block.
# A positive INFO is 4, and then m is 0.
cdef void dstebz(char *range, char *order, int *n, double *vl, double *vu, int *il, int *iu,
                 double *abstol, double *d, double *e, int *m, int *nsplit, double *w, int *iblock,
                 int *isplit, double *work, int *iwork, int *info) noexcept nogil
# The eigenvectors for m estimates of eigenvalues, laid out as by dstebz with order 'B'. Each gets
# the vector of the nearest eigenvalue that the others leave it, with its largest entry positive.
# INFO is -6 or -7 also for a block outside the matrix. A positive INFO counts the failures, which
# ifail lists from 1: estimates left no eigenvalue nearby, or all if the solver itself failed.
cdef void dstein(int *n, double *d, double *e, int *m, double *w, int *iblock, int *isplit,
                 double *z, int *ldz, double *work, int *iwork, int *ifail,
                 int *info) noexcept nogil

# The singular values of an upper ('U') or lower ('L') bidiagonal replace d, descending. With
# compq = 'I', u and vt receive the left vectors and the transposed right ones. The compact form of
# compq = 'P' describes LAPACK's own tree of merges, so it is refused with INFO = -2.
cdef void dbdsdc(char *uplo, char *compq, int *n, double *d, double *e, double *u, int *ldu,
                 double *vt, int *ldvt, double *q, int *iq, double *work, int *iwork,
                 int *info) noexcept nogil

# The solvers that LAPACK lacks, whose contracts are in eigkit._cython too.
cdef void dsyev3(char *jobz, char *uplo, double *a, int *lda, double *w, int *info) noexcept nogil
cdef void dgtev(int *n, double *dl, double *d, double *du, double *wr, double *wi,
                int *info) noexcept nogil
