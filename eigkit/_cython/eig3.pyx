"""The symmetric 3x3 eigensolver in LAPACK's calling style. The contract is in eig3.pxd."""

from libc.math cimport isnan

from .three.batches cimport solve_one


cdef void dsyev3(char *jobz, char *uplo, double *a, int *lda, double *w, int *info) noexcept nogil:
    cdef double *vectors = a if jobz[0] in b"Vv" else NULL
    if jobz[0] not in b"NnVv":
        info[0] = -1
    elif uplo[0] not in b"UuLl":
        info[0] = -2
    elif lda[0] < 3:
        info[0] = -4
    else:
        if uplo[0] in b"Ll":
            solve_one(a, 1, lda[0], w, vectors, lda[0])
        else:
            solve_one(a, lda[0], 1, w, vectors, lda[0])
        info[0] = 1 if isnan(w[0]) else 0
