"""dlaed4: LAPACK's conventions round the forward-stable root finder."""

from libc.math cimport fabs, sqrt

from .runtime.arena cimport Arena, new_arena, release
from .runtime.float_mode cimport FloatMode, enter_default_mode, restore_mode
from .runtime.info cimport info_for
from .runtime.threads cimport SUCCESS, Team, begin_call, end_call
from .secular.forward_stable cimport RANK_ONE, Equation, Root, find_root, subtract_root, use_as_is
from .secular.rank_one cimport Eigenvalue, Matrix, Problem, find_eigenvalues, prepare, write_vector


cdef void make_unit_vector(const double *z, double *delta) noexcept nogil:
    """Turn two differences into z / delta, normalized."""
    cdef double first = z[0] / delta[0], second = z[1] / delta[1]
    cdef double largest = max(fabs(first), fabs(second))
    first, second = first / largest, second / largest
    cdef double length = sqrt(first * first + second * second)
    delta[0], delta[1] = first / length, second / length


cdef int solve_any(Matrix matrix, Py_ssize_t index, double *delta, double *dlam) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Problem problem
    cdef Eigenvalue eigenvalue
    cdef Team team
    begin_call(&team, False)
    cdef int status = (prepare(&team, &arena, &problem, matrix)
                       or find_eigenvalues(&team, &problem, index, 1, &eigenvalue))
    if status == SUCCESS:
        dlam[0] = eigenvalue.value
        if matrix.n == 1:
            delta[0] = 1
        elif matrix.n == 2:
            write_vector(&problem, &eigenvalue, False, delta)
        else:
            subtract_root(matrix.n, matrix.d, eigenvalue.sigma, eigenvalue.mu, delta)
    release(&arena)
    return end_call(&team, status)


cdef void dlaed4(int *n, int *i, double *d, double *z, double *delta, double *rho, double *dlam,
                 int *info) noexcept nogil:
    cdef int index = i[0] if n[0] > 2 else 1 if i[0] == 1 else n[0]
    cdef Equation equation
    cdef Matrix matrix
    cdef Root root
    cdef FloatMode mode
    info[0] = -1 if n[0] < 1 else -2 if not 1 <= index <= n[0] else 0
    if info[0] != 0:
        return
    enter_default_mode(&mode)
    # For a single root, preparing a copy would cost more than finding it.
    if n[0] > 1 and use_as_is(&equation, n[0], d, z, rho[0], RANK_ONE):
        root = find_root(&equation, index)
        dlam[0] = root.sigma + root.mu
        subtract_root(n[0], d, root.sigma, root.mu, delta)
        if n[0] == 2:
            make_unit_vector(z, delta)
    else:
        matrix = Matrix(n=n[0], d=d, z=z, parts=1, arrowhead=False, corner=rho[0])
        info[0] = info_for(solve_any(matrix, index - 1, delta, dlam))
    restore_mode(&mode)
