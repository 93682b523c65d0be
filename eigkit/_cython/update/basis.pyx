# distutils: sources = eigkit/_cython/secular/shifted_kernel.c
"""Passes over a basis, and its repair.

An update multiplies V by a matrix that is orthogonal to rounding error, so it turns the defect
V^H V - I and adds to it. Forming the defect would cost more than the update. But its product with
random signs shows which of its rows are large, and clearing one row and column of at least average
size removes 2 / count of it. That bounds it for good.
"""

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for
from ..secular.shifted_kernel cimport shifted_kernels, shifted_table
from .vectors cimport Number, add_multiple, conjugate, entry, inner, modulus, set_entry, times

cdef const shifted_table *kernels = shifted_kernels(kernel_set())

cdef enum:
    DOUBLES_PER_TASK = 1 << 15
    STRETCH = 1024

cdef struct Loop:
    const Basis *basis
    const void *context
    Py_ssize_t per_task
    ColumnStep column_step
    RowStep row_step

cdef struct Pass:
    const Basis *basis
    double *x
    double *z
    double *squares
    double eps


cdef int run_columns(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Loop *loop = <Loop *>context
    cdef Py_ssize_t j
    for j in range(task * loop.per_task, min((task + 1) * loop.per_task, loop.basis.count)):
        loop.column_step(loop.context, j)
    return SUCCESS


cdef int each_column(Team *team, const Basis *basis, ColumnStep step,
                     const void *context) noexcept nogil:
    cdef Loop loop = Loop(basis, context, 1 + DOUBLES_PER_TASK // basis.size, step, NULL)
    return parallel_for(team, run_columns, &loop,
                        (basis.count + loop.per_task - 1) // loop.per_task,
                        0.4 * basis.count * basis.size)


cdef int run_stretch(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Loop *loop = <Loop *>context
    cdef Py_ssize_t first = task * loop.per_task
    loop.row_step(loop.context, first, min(loop.per_task, loop.basis.size - first))
    return SUCCESS


cdef int each_stretch(Team *team, const Basis *basis, RowStep step,
                      const void *context) noexcept nogil:
    cdef Loop loop = Loop(basis, context, STRETCH, NULL, step)
    return parallel_for(team, run_stretch, &loop, (basis.size + STRETCH - 1) // STRETCH,
                        0.4 * basis.count * basis.size)


cdef double length_of(Py_ssize_t size, const double *x) noexcept nogil:
    return sqrt(kernels.squared_norm(size, x))


cdef void project_on_column(const void *context, Py_ssize_t j) noexcept nogil:
    cdef const Pass *work = <Pass *>context
    cdef const Basis *basis = work.basis
    set_entry(work.z, j, basis.parts, inner(basis.size, basis.parts, basis.column[j], work.x))
    if work.squares != NULL:
        work.squares[j] = inner(basis.size, 1, basis.column[j], basis.column[j]).real


cdef int project(Team *team, const Basis *basis, const double *x, double *z,
                 double *squares) noexcept nogil:
    cdef Pass work = Pass(basis, <double *>x, z, squares, 0)
    return each_column(team, basis, project_on_column, &work)


cdef void subtract_in_stretch(const void *context, Py_ssize_t first,
                              Py_ssize_t size) noexcept nogil:
    """The sum is formed apart, so that terms below the last place of x still count."""
    cdef const Pass *work = <Pass *>context
    cdef double[STRETCH] total
    cdef Py_ssize_t j
    cdef Number factor
    for j in range(size):
        total[j] = 0
    for j in range(work.basis.count):
        factor = entry(work.z, j, work.basis.parts)
        if factor.real or factor.imag:
            add_multiple(size, factor, work.basis.column[j] + first, total)
    add_multiple(size, Number(-1, 0), total, work.x + first)


cdef int subtract(Team *team, const Basis *basis, const double *z, double *x) noexcept nogil:
    cdef Pass work = Pass(basis, x, <double *>z, NULL, 0)
    return each_stretch(team, basis, subtract_in_stretch, &work)


cdef void give_way_and_normalize(const void *context, Py_ssize_t j) noexcept nogil:
    cdef const Pass *work = <Pass *>context
    cdef Py_ssize_t i, size = work.basis.size
    cdef double *column = work.basis.column[j]
    cdef Number overlap = entry(work.z, j, work.basis.parts)
    if overlap.real or overlap.imag:
        add_multiple(size, times(conjugate(overlap), -1), work.x, column)
    cdef double square = kernels.squared_norm(size, column), length = sqrt(square)
    if fabs(square - 1) > 2 * work.eps:
        for i in range(size):
            column[i] /= length


cdef void sort_overlaps(const Basis *basis, const double *weight, Py_ssize_t probe, double noise,
                        double *heavier, double *lighter) noexcept nogil:
    """Divide the overlaps in `heavier` by the weight of their columns, and drop mere noise."""
    cdef Py_ssize_t j
    cdef Number overlap, zero = Number(0, 0)
    for j in range(basis.count):
        overlap = entry(heavier, j, basis.parts)
        if j == probe or modulus(overlap) <= noise:
            overlap = zero
        set_entry(heavier, j, basis.parts, zero)
        set_entry(lighter, j, basis.parts, zero)
        set_entry(heavier if fabs(weight[j]) >= fabs(weight[probe]) else lighter, j, basis.parts,
                  overlap)


cdef int find_worst_column(Team *team, const Basis *basis, unsigned long long seed, double *signs,
                           double *defect, double *x, Py_ssize_t *worst) noexcept nogil:
    cdef Py_ssize_t i, span = basis.count * basis.parts
    for i in range(span):
        seed = mixed(seed)
        signs[i] = 0 if i % basis.parts else 1 if seed >> 63 else -1
    memset(x, 0, basis.size * sizeof(double))
    cdef int status = subtract(team, basis, signs, x) or project(team, basis, x, defect, NULL)
    worst[0] = 0
    for i in range(span if status == SUCCESS else 0):
        defect[i] = fabs(defect[i] + signs[i])
        if defect[i] > defect[worst[0]]:
            worst[0] = i
    worst[0] //= basis.parts
    return status


cdef int repair(Team *team, const Basis *basis, const double *weight, unsigned long long seed,
                double eps) noexcept nogil:
    if basis.count == 0:
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef Py_ssize_t probe, span = basis.count * basis.parts
    cdef double *heavier = take_doubles(&arena, 2 * span + basis.size)
    if heavier == NULL:
        return OUT_OF_MEMORY
    cdef Pass work = Pass(basis, heavier + 2 * span, heavier + span, NULL, eps)
    cdef int status = find_worst_column(team, basis, seed, heavier, work.z, work.x, &probe)
    memcpy(work.x, basis.column[probe], basis.size * sizeof(double))
    status = status or project(team, basis, work.x, heavier, NULL)
    if status == SUCCESS:
        sort_overlaps(basis, weight, probe, eps / 2, heavier, work.z)
        status = (subtract(team, basis, heavier, basis.column[probe])
                  or each_column(team, basis, give_way_and_normalize, &work))
    release(&arena)
    return status
