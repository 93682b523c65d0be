"""The symmetric 3x3 eigensolver in LAPACK's calling style. The contract is in eig3.pxd."""

from libc.math cimport isnan

from .core.three cimport ENTRIES, solve_one


cdef void dsyev3(char *jobz, char *uplo, double *a, int *lda, double *w, int *info) noexcept nogil:
    cdef double entries[ENTRIES]
    cdef Py_ssize_t ld = lda[0], i, j, k = 0
    if jobz[0] not in b"NnVv":
        info[0] = -1
    elif uplo[0] not in b"UuLl":
        info[0] = -2
    elif ld < 3:
        info[0] = -4
    else:
        for i in range(3):
            for j in range(i, 3):
                entries[k] = a[i + j * ld] if uplo[0] in b"Uu" else a[j + i * ld]
                k += 1
        solve_one(entries, w, a if jobz[0] in b"Vv" else NULL, ld)
        info[0] = 1 if isnan(w[0]) else 0
