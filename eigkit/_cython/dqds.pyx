"""The dqds solvers in LAPACK's calling style. The contracts are in dqds.pxd."""

from libc.math cimport isfinite

from .bidiagonal.near_identity cimport is_few_doubles_wide
from .bidiagonal.positive_dqds cimport Effort, qd_eigenvalues, qd_singular_values
from .bidiagonal.singular_values cimport singular_values
from .nonsymmetric.eigenvalues cimport Diagonals, nonsymmetric_eigenvalues
from .numbers.scaling cimport largest_magnitude
from .numbers.tridiagonal cimport Entries
from .runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from .runtime.info cimport info_for
from .runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS, Team, begin_call, end_call


cdef int bidiagonal_info(Team *team, Py_ssize_t n, double *d, const double *e) noexcept nogil:
    """No shift parts values that are a few doubles apart, and counts round them in O(n) time."""
    if n <= 0:
        return -1 if n < 0 else 0
    if is_few_doubles_wide(Entries(n, d, e, NULL)):
        return info_for(singular_values(team, n, d, e, d))
    return info_for(qd_singular_values(team, n, d, e, d))


cdef int check_qd_array(Py_ssize_t n, const double *z) noexcept nogil:
    cdef Py_ssize_t j
    if n < 0:
        return -1
    for j in range(2 * n - 1):
        if z[j] < 0:
            return <int>-(201 + j)
    return info_for(SUCCESS if isfinite(largest_magnitude(2 * n - 1, z)) else NOT_FINITE)


cdef double strided_sum(Py_ssize_t n, const double *x, Py_ssize_t stride) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(n - 1, -1, -1):
        total += x[i * stride]
    return total


cdef int qd_array_info(Team *team, Py_ssize_t n, double *z) noexcept nogil:
    cdef int info = check_qd_array(n, z)
    if info != 0 or n <= 1:
        return info
    cdef double off_diagonal = strided_sum(n - 1, z + 1, 2)
    cdef double trace = strided_sum(n, z, 2) + off_diagonal
    cdef double *tail = z + 2 * n
    cdef Effort effort
    info = info_for(qd_eigenvalues(team, n, z, z, &effort))
    if info != 0:
        return info
    tail[0], tail[1] = trace, strided_sum(n, z, 1)
    if n >= 3:
        tail[2], tail[3] = effort.sweeps, effort.rows / n / n
        tail[4] = 100.0 * effort.rejected / max(effort.sweeps, 1)
        if off_diagonal == 0:
            z[2 * n - 2], z[2 * n - 1] = trace, 0
    return 0


cdef int tridiagonal_info(Team *team, Diagonals matrix, double *wr, double *wi) noexcept nogil:
    cdef Py_ssize_t j, n = matrix.n
    if n <= 0:
        return -1 if n < 0 else 0
    cdef Arena arena = new_arena()
    cdef double complex *w = <double complex *>take_doubles(&arena, 2 * n)
    cdef Py_ssize_t *block_starts = take_indices(&arena, n)
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        status = nonsymmetric_eigenvalues(team, matrix, w, NULL, block_starts)
    if status == SUCCESS:
        for j in range(n):
            wr[j], wi[j] = w[j].real, w[j].imag
    release(&arena)
    return info_for(status)


cdef void dlasq1(int *n, double *d, double *e, double *work, int *info) noexcept nogil:
    cdef Team team
    begin_call(&team, False)
    info[0] = end_call(&team, bidiagonal_info(&team, n[0], d, e))


cdef void dlasq2(int *n, double *z, int *info) noexcept nogil:
    cdef Team team
    begin_call(&team, False)
    info[0] = end_call(&team, qd_array_info(&team, n[0], z))


cdef void dgtev(int *n, double *dl, double *d, double *du, double *wr, double *wi,
                int *info) noexcept nogil:
    cdef Team team
    begin_call(&team, False)
    info[0] = end_call(&team, tridiagonal_info(&team, Diagonals(n[0], dl, d, du), wr, wi))
