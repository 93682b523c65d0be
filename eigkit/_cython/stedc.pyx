"""dstedc: LAPACK's checks, workspace and conventions round symmetric/whole_spectrum."""

from libc.limits cimport INT_MAX
from libc.string cimport memcpy, memset

from .numbers.tridiagonal cimport Entries
from .runtime.blas cimport load_blas, multiply
from .runtime.info cimport info_for
from .runtime.threads cimport SUCCESS, Team, disband, form_team
from .symmetric.whole_spectrum cimport all_eigenpairs, all_eigenvalues

load_blas()

cdef enum:
    SMALL = 25  # up to this order LAPACK asks for next to no workspace


cdef (double, double) least_workspace(char job, int n) noexcept nogil:
    """In doubles, since the sizes can exceed any integer."""
    cdef double size = n
    cdef int levels = 0
    if job == b"N" or n <= 1:
        return 1, 1
    if n <= SMALL:
        return 2 * (size - 1), 1
    if job == b"I":
        return 1 + 4 * size + size * size, 3 + 5 * size
    while (n - 1) >> levels:
        levels += 1
    return 1 + 3 * size + 2 * size * levels + 4 * size * size, 6 + 6 * size + 5 * size * levels


cdef int find_vectors(Team *team, Py_ssize_t n, double *d, const double *e, double *z,
                      Py_ssize_t ldz) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        memset(z + j * ldz, 0, n * sizeof(double))
    return all_eigenpairs(team, Entries(n, d, e, NULL), d, z, ldz, False, False)


cdef int update_vectors(Team *team, int n, double *d, const double *e, double *z, int ldz,
                        double *work) noexcept nogil:
    cdef double small[2 * SMALL * SMALL]
    cdef double *vectors = work if n > SMALL else &small[0]
    cdef double *basis = vectors + <Py_ssize_t>n * n
    cdef Py_ssize_t j
    cdef int status = find_vectors(team, n, d, e, vectors, n)
    if status == SUCCESS:
        for j in range(n):
            memcpy(basis + j * n, z + j * ldz, n * sizeof(double))
        multiply(b"N", b"N", n, n, n, basis, n, vectors, n, z, ldz)
    return status


cdef int solve(Team *team, char job, int n, double *d, const double *e, double *z, int ldz,
               double *work) noexcept nogil:
    if job == b"N":
        return all_eigenvalues(team, Entries(n, d, e, NULL), d, False)
    if job == b"I" or n == 1:  # at n = 1 LAPACK sets z to 1 for 'V' too
        return find_vectors(team, n, d, e, z, ldz)
    return update_vectors(team, n, d, e, z, ldz, work)


cdef void dstedc(char *compz, int *n, double *d, double *e, double *z, int *ldz, double *work,
                 int *lwork, int *iwork, int *liwork, int *info) noexcept nogil:
    cdef char job = compz[0] & ~0x20  # upper case
    cdef bint query = lwork[0] == -1 or liwork[0] == -1
    cdef double reals, integers
    cdef Team team
    info[0] = (-1 if job not in b"NIV" else
               -2 if n[0] < 0 else
               -6 if ldz[0] < (1 if job == b"N" else max(1, n[0])) else 0)
    if info[0] != 0:
        return
    reals, integers = least_workspace(job, n[0])
    info[0] = (-8 if reals > (INT_MAX if query else lwork[0]) else
               -10 if not query and integers > liwork[0] else 0)
    if info[0] == 0 and not query and n[0] > 0:
        form_team(&team, False)
        info[0] = info_for(disband(&team, solve(&team, job, n[0], d, e, z, ldz[0], work)))
    work[0], iwork[0] = reals, <int>min(integers, <double>INT_MAX)
