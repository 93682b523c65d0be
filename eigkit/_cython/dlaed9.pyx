"""dlaed9: LAPACK's checks and conventions round secular/rank_one."""

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from .runtime.arena cimport Arena, new_arena, release, take
from .runtime.info cimport info_for
from .runtime.threads cimport OUT_OF_MEMORY, SUCCESS, Team, begin_call, end_call, parallel_for
from .secular.rank_one cimport Eigenvalue, Matrix, Problem, find_eigenvalues, prepare, write_vector

cdef struct Outputs:
    const Problem *problem
    Eigenvalue *eigenvalues
    double *d
    double *q
    double *s
    Py_ssize_t ldq, lds


cdef int write_pair(void *context, Py_ssize_t j, int _worker) noexcept nogil:
    cdef const Outputs *outputs = <Outputs *>context
    cdef Matrix matrix = outputs.problem.matrix
    cdef Eigenvalue eigenvalue = outputs.eigenvalues[j]
    cdef double *q = outputs.q + j * outputs.ldq
    cdef double *s = outputs.s + j * outputs.lds
    cdef Py_ssize_t i
    outputs.d[j] = eigenvalue.value
    write_vector(outputs.problem, &eigenvalue, False, s)
    if matrix.n == 1:
        s[0] = 1
    if matrix.n <= 2 or outputs.problem.below[eigenvalue.slot] < 0:
        memcpy(q, s, matrix.n * sizeof(double))
        return SUCCESS
    # Any component gives the ratio of q to s, and one of the largest is safe from underflow.
    i = 0
    while i < matrix.n - 1 and s[i] * s[i] * matrix.n < 0.25:
        i += 1
    cdef double delta = (matrix.d[i] - eigenvalue.sigma) - eigenvalue.mu
    cdef double ratio = sqrt(fabs(matrix.corner)) * matrix.z[i] / delta / s[i]
    for i in range(matrix.n):
        q[i] = ratio * s[i]
    return SUCCESS


cdef int solve(Team *team, Matrix matrix, Py_ssize_t first, Py_ssize_t count,
               Outputs outputs) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Problem problem
    outputs.problem = &problem
    outputs.eigenvalues = <Eigenvalue *>take(&arena, count, sizeof(Eigenvalue))
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        prepare(team, &arena, &problem, matrix)
        or find_eigenvalues(team, &problem, first, count, outputs.eigenvalues)
        or parallel_for(team, write_pair, &outputs, count, 2.0 * count * matrix.n)
    )
    release(&arena)
    return status


cdef void dlaed9(int *k, int *kstart, int *kstop, int *n, double *d, double *q, int *ldq,
                 double *rho, double *dlamda, double *w, double *s, int *lds,
                 int *info) noexcept nogil:
    cdef Py_ssize_t i, order = k[0], most = max(1, order), first = <Py_ssize_t>kstart[0] - 1
    info[0] = (-1 if order < 0 else
               -2 if not 1 <= kstart[0] <= most else
               -3 if max(1, kstop[0]) < kstart[0] or kstop[0] > most else
               -4 if n[0] < order else
               -7 if ldq[0] < most else
               -12 if lds[0] < most else 0)
    cdef Py_ssize_t count = min(kstop[0], order) - first
    if info[0] != 0 or count <= 0:
        return
    cdef Matrix matrix = Matrix(n=order, d=dlamda, z=w, parts=1, arrowhead=False, corner=rho[0])
    cdef Outputs outputs = Outputs(problem=NULL, eigenvalues=NULL, d=d + first,
                                   q=q + first * ldq[0], s=s + first * lds[0], ldq=ldq[0],
                                   lds=lds[0])
    cdef Team team
    begin_call(&team, False)
    cdef int status = solve(&team, matrix, first, count, outputs)
    if status == SUCCESS and count == order >= 3:
        for i in range(order):
            w[i] *= sqrt(fabs(rho[0]))
    info[0] = info_for(end_call(&team, status))
