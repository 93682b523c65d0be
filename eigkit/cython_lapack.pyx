"""Routines to `cimport` in place of those of `scipy.linalg.cython_lapack`."""

from ._cython cimport dlaed4 as laed4, dlaed9 as laed9, dqds, eig3, stedc


cdef void dlaed4(int *n, int *i, double *d, double *z, double *delta, double *rho, double *dlam,
                 int *info) noexcept nogil:
    laed4.dlaed4(n, i, d, z, delta, rho, dlam, info)


cdef void dlaed9(int *k, int *kstart, int *kstop, int *n, double *d, double *q, int *ldq,
                 double *rho, double *dlamda, double *w, double *s, int *lds,
                 int *info) noexcept nogil:
    laed9.dlaed9(k, kstart, kstop, n, d, q, ldq, rho, dlamda, w, s, lds, info)


cdef void dlasq1(int *n, double *d, double *e, double *work, int *info) noexcept nogil:
    dqds.dlasq1(n, d, e, work, info)


cdef void dlasq2(int *n, double *z, int *info) noexcept nogil:
    dqds.dlasq2(n, z, info)


cdef void dstedc(char *compz, int *n, double *d, double *e, double *z, int *ldz, double *work,
                 int *lwork, int *iwork, int *liwork, int *info) noexcept nogil:
    stedc.dstedc(compz, n, d, e, z, ldz, work, lwork, iwork, liwork, info)


cdef void dsyev3(char *jobz, char *uplo, double *a, int *lda, double *w, int *info) noexcept nogil:
    eig3.dsyev3(jobz, uplo, a, lda, w, info)


cdef void dgtev(int *n, double *dl, double *d, double *du, double *wr, double *wi,
                int *info) noexcept nogil:
    dqds.dgtev(n, dl, d, du, wr, wi, info)
