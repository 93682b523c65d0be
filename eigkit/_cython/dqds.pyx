"""The dqds solvers in LAPACK's calling style. The contracts are in dqds.pxd."""

from libc.math cimport isfinite

from .core.arena cimport Arena, new_arena, release, take_doubles, take_indices
from .core.nonsymmetric cimport Tally, Tridiagonal, nonsymmetric_eigenvalues
from .core.qd cimport Effort, qd_eigenvalues, qd_singular_values
from .core.scaling cimport largest_magnitude
from .core.threads cimport NO_CONVERGENCE, NOT_FINITE, OUT_OF_MEMORY, SUCCESS, Team, form_team
from .core.triple cimport Sweeps


cdef int info_for(int status) noexcept nogil:
    if status == SUCCESS:
        return 0
    return 1 if status == NOT_FINITE else 2 if status == NO_CONVERGENCE else 3


cdef void dlasq1(int *n, double *d, double *e, double *work, int *info) noexcept nogil:
    cdef Team team
    info[0] = -1 if n[0] < 0 else 0
    if n[0] > 0:
        form_team(&team, False)
        info[0] = info_for(qd_singular_values(&team, n[0], d, e, d))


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


cdef void dlasq2(int *n, double *z, int *info) noexcept nogil:
    cdef Py_ssize_t order = n[0]
    info[0] = check_qd_array(order, z)
    if info[0] != 0 or order <= 1:
        return
    cdef double off_diagonal = strided_sum(order - 1, z + 1, 2)
    cdef double trace = strided_sum(order, z, 2) + off_diagonal
    cdef double *tail = z + 2 * order
    cdef Effort effort
    cdef Team team
    form_team(&team, False)
    info[0] = info_for(qd_eigenvalues(&team, order, z, z, &effort))
    if info[0] != 0:
        return
    tail[0], tail[1] = trace, strided_sum(order, z, 1)
    if order >= 3:
        tail[2], tail[3] = effort.sweeps, effort.rows / order / order
        tail[4] = 100.0 * effort.rejected / max(effort.sweeps, 1)
        if off_diagonal == 0:
            z[2 * order - 2], z[2 * order - 1] = trace, 0


cdef void dgtev(int *n, double *dl, double *d, double *du, double *wr, double *wi,
                int *info) noexcept nogil:
    cdef Py_ssize_t j, order = n[0]
    info[0] = -1 if order < 0 else 0
    if order <= 0:
        return
    cdef Arena arena = new_arena()
    cdef double complex *w = <double complex *>take_doubles(&arena, 2 * order)
    cdef Py_ssize_t *homes = take_indices(&arena, order)
    cdef Tally tally = Tally(Sweeps(0, 0, 0), 0, 0, 0)
    cdef Team team
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        form_team(&team, False)
        status = nonsymmetric_eigenvalues(&team, Tridiagonal(order, dl, d, du), w, homes, &tally)
    if status == SUCCESS:
        for j in range(order):
            wr[j], wi[j] = w[j].real, w[j].imag
    release(&arena)
    info[0] = info_for(status)
