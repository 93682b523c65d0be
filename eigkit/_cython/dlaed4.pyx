"""dlaed4: LAPACK's conventions round core/rank_one."""

from .core.arena cimport Arena, new_arena, release
from .core.info cimport info_for
from .core.rank_one cimport Eigenvalue, Matrix, Problem, find_eigenvalues, prepare, write_vector
from .core.threads cimport SUCCESS, Team, form_team


cdef void write_delta(const Problem *problem, const Eigenvalue *eigenvalue,
                      double *delta) noexcept nogil:
    cdef const double *d = problem.matrix.d
    cdef double sigma = eigenvalue.sigma, mu = eigenvalue.mu
    cdef Py_ssize_t j
    if problem.order == 1:
        delta[0] = 1
    elif problem.order == 2:
        write_vector(problem, eigenvalue, False, delta)
    else:
        for j in range(problem.order):
            delta[j] = (d[j] - sigma) - mu


cdef void dlaed4(int *n, int *i, double *d, double *z, double *delta, double *rho, double *dlam,
                 int *info) noexcept nogil:
    cdef int index = i[0] if n[0] > 2 else 1 if i[0] == 1 else n[0]
    info[0] = -1 if n[0] < 1 else -2 if not 1 <= index <= n[0] else 0
    if info[0] != 0:
        return
    cdef Arena arena = new_arena()
    cdef Problem problem
    cdef Eigenvalue eigenvalue
    cdef Team team
    form_team(&team, False)
    cdef int status = (prepare(&arena, &problem, Matrix(n[0], d, z, 1, False, rho[0]))
                       or find_eigenvalues(&team, &problem, index - 1, 1, &eigenvalue))
    if status == SUCCESS:
        dlam[0] = eigenvalue.value
        write_delta(&problem, &eigenvalue, delta)
    release(&arena)
    info[0] = info_for(status)
