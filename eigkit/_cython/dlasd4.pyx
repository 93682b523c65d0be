"""dlasd4: LAPACK's conventions round the forward-stable root finder."""

from .runtime.arena cimport Arena, new_arena, release
from .runtime.float_mode cimport FloatMode, enter_default_mode, restore_mode
from .runtime.info cimport info_for
from .runtime.threads cimport Team, begin_call, end_call
from .secular.forward_stable cimport SINGULAR, Equation, Root, find_root, subtract_root, use_as_is
from .secular.rank_one cimport Eigenvalue, Matrix, Problem, find_eigenvalues, prepare_singular


cdef int solve_any(Matrix matrix, Py_ssize_t index, Eigenvalue *result) noexcept nogil:
    """Give INFO."""
    cdef Py_ssize_t j
    for j in range(matrix.n):
        if matrix.d[j] < 0:
            return -3
    if matrix.corner < 0:
        return -6
    cdef Arena arena = new_arena()
    cdef Problem problem
    cdef Team team
    begin_call(&team, False)
    cdef int status = (prepare_singular(&team, &arena, &problem, matrix)
                       or find_eigenvalues(&team, &problem, index, 1, result))
    release(&arena)
    return info_for(end_call(&team, status))


cdef void dlasd4(int *n, int *i, double *d, double *z, double *delta, double *rho, double *sigma,
                 double *work, int *info) noexcept nogil:
    cdef int index = i[0] if n[0] > 2 else 1 if i[0] == 1 else n[0]
    cdef Equation equation
    cdef Matrix matrix
    cdef Root root
    cdef Eigenvalue found
    cdef FloatMode mode
    info[0] = -1 if n[0] < 1 else -2 if not 1 <= index <= n[0] else 0
    if info[0] != 0:
        return
    enter_default_mode(&mode)
    # For a single root, preparing a copy would cost more than finding it.
    if use_as_is(&equation, n[0], d, z, rho[0], SINGULAR) and d[0] >= 0:
        root = find_root(&equation, index)
        found.value, found.sigma, found.mu = root.sigma + root.mu, root.sigma, root.mu
    else:
        matrix = Matrix(n=n[0], d=d, z=z, parts=1, arrowhead=False, corner=rho[0])
        info[0] = solve_any(matrix, index - 1, &found)
    if info[0] == 0:
        sigma[0] = found.value
        subtract_root(n[0], d, found.sigma, found.mu, delta)
        subtract_root(n[0], d, -found.value, 0, work)
        if n[0] == 1:
            delta[0] = work[0] = 1
    restore_mode(&mode)
