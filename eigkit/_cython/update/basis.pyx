# distutils: sources = eigkit/_cython/secular/shifted_kernel.c eigkit/_cython/update/vector_kernel.c
"""Passes over a basis, and its repair.

An update multiplies V by a matrix that is orthogonal to rounding error, so it turns the defect
V^H V - I and adds to it. Forming the defect would cost more than the update. But its product with
random signs shows which of its rows are large, and clearing one row and column of at least average
size removes 2 / count of it. That bounds it for good.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for
from ..runtime.trace cimport report_method, start_clock
from ..secular.shifted_kernel cimport shifted_kernels, shifted_table
from .entries cimport conjugate, entry, modulus, set_entry, times
from .vector_kernel cimport vector_kernels, vector_table

cdef const vector_table *vector = vector_kernels(kernel_set())
cdef const shifted_table *kernels = shifted_kernels(kernel_set())

cdef enum:
    DOUBLES_PER_TASK = 1 << 15
    STRETCH = 1024
    # One column is always cleared, and the next worst follow while their overlaps exceed this
    # many eps.
    TOLERATED_OVERLAP = 8
    MOST_CLEARED = 16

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

cdef struct Repair:
    const Basis *basis
    const double *weight
    double eps
    # The overlaps of the column x that is being cleared, with the columns of each kind.
    double largest_overlap
    double *heavier
    double *lighter
    double *defect  # Each column has one entry.
    double *x


cdef int run_columns(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Loop *loop = <Loop *>context
    cdef Py_ssize_t j
    for j in range(task * loop.per_task, min((task + 1) * loop.per_task, loop.basis.count)):
        loop.column_step(loop.context, j)
    return SUCCESS


cdef int each_column(Team *team, const Basis *basis, ColumnStep step,
                     const void *context) noexcept nogil:
    cdef Loop loop = Loop(basis=basis, context=context, per_task=1 + DOUBLES_PER_TASK // basis.size,
                          column_step=step, row_step=NULL)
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
    cdef Loop loop = Loop(basis=basis, context=context, per_task=STRETCH, column_step=NULL,
                          row_step=step)
    return parallel_for(team, run_stretch, &loop, (basis.size + STRETCH - 1) // STRETCH,
                        0.4 * basis.count * basis.size)


cdef double norm_of(Py_ssize_t size, const double *x) noexcept nogil:
    return sqrt(kernels.squared_norm(size, x))


cdef void rephase(Py_ssize_t size, Number phase, double *x) noexcept nogil:
    vector.multiply(size, phase, x)


cdef void project_on_column(const void *context, Py_ssize_t j) noexcept nogil:
    cdef const Pass *work = <Pass *>context
    cdef const Basis *basis = work.basis
    cdef const double *column = basis.column[j]
    set_entry(work.z, j, basis.parts, vector.inner(basis.size, basis.parts, column, work.x))
    if work.squares != NULL:
        work.squares[j] = vector.inner(basis.size, 1, column, column).real


cdef int project(Team *team, const Basis *basis, const double *x, double *z,
                 double *squares) noexcept nogil:
    cdef Pass work = Pass(basis=basis, x=<double *>x, z=z, squares=squares)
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
            vector.add_multiple(size, factor, work.basis.column[j] + first, total)
    vector.add_multiple(size, Number(-1, 0), total, work.x + first)


cdef int subtract(Team *team, const Basis *basis, const double *z, double *x) noexcept nogil:
    cdef Pass work = Pass(basis=basis, x=x, z=<double *>z, squares=NULL)
    return each_stretch(team, basis, subtract_in_stretch, &work)


cdef int sketch_defect(Team *team, const Basis *basis, unsigned long long seed,
                       Repair *repairing) noexcept nogil:
    """Estimate the length of each row of the defect, by its product with random signs."""
    cdef double *signs = repairing.heavier
    cdef double *product = repairing.lighter
    cdef Py_ssize_t j
    for j in range(basis.count):
        seed = mixed(seed)
        set_entry(signs, j, basis.parts, Number(1 if seed >> 63 else -1, 0))
    memset(repairing.x, 0, basis.size * sizeof(double))
    cdef int status = (subtract(team, basis, signs, repairing.x)
                       or project(team, basis, repairing.x, product, NULL))
    if status == SUCCESS:
        for j in range(basis.count):
            product[j * basis.parts] += signs[j * basis.parts]
            repairing.defect[j] = modulus(entry(product, j, basis.parts))
    return status


cdef Py_ssize_t take_worst(Py_ssize_t count, double *defect) noexcept nogil:
    cdef Py_ssize_t j, worst = 0
    for j in range(count):
        if defect[j] > defect[worst]:
            worst = j
    defect[worst] = -1
    return worst


cdef void sort_overlaps(Repair *repairing, Py_ssize_t chosen) noexcept nogil:
    """Divide the overlaps in `heavier` by the weight of their columns, and drop mere noise."""
    cdef Py_ssize_t j
    cdef int parts = repairing.basis.parts
    cdef Number overlap, zero = Number(0, 0)
    cdef bint heavier
    repairing.largest_overlap = 0
    for j in range(repairing.basis.count):
        overlap = entry(repairing.heavier, j, parts)
        if j == chosen or modulus(overlap) <= repairing.eps / 2:
            overlap = zero
        repairing.largest_overlap = max(repairing.largest_overlap, modulus(overlap))
        heavier = fabs(repairing.weight[j]) >= fabs(repairing.weight[chosen])
        set_entry(repairing.heavier, j, parts, overlap if heavier else zero)
        set_entry(repairing.lighter, j, parts, zero if heavier else overlap)


cdef void give_way(const void *context, Py_ssize_t j) noexcept nogil:
    cdef const Repair *repairing = <Repair *>context
    cdef const Basis *basis = repairing.basis
    cdef Number overlap = entry(repairing.lighter, j, basis.parts)
    if overlap.real or overlap.imag:
        vector.add_multiple(basis.size, times(conjugate(overlap), -1), repairing.x, basis.column[j])


cdef int clear_worst_column(Team *team, const Basis *basis, Repair *repairing) noexcept nogil:
    cdef Py_ssize_t chosen = take_worst(basis.count, repairing.defect)
    memcpy(repairing.x, basis.column[chosen], basis.size * sizeof(double))
    cdef int status = project(team, basis, repairing.x, repairing.heavier, NULL)
    if status:
        return status
    sort_overlaps(repairing, chosen)
    return (subtract(team, basis, repairing.heavier, basis.column[chosen])
            or each_column(team, basis, give_way, repairing))


cdef void normalize(const void *context, Py_ssize_t j) noexcept nogil:
    cdef const Repair *repairing = <Repair *>context
    cdef Py_ssize_t i, size = repairing.basis.size
    cdef double *column = repairing.basis.column[j]
    cdef double square = kernels.squared_norm(size, column), length = sqrt(square)
    if fabs(square - 1) > 2 * repairing.eps:
        for i in range(size):
            column[i] /= length


cdef int repair(Team *team, const Basis *basis, const double *weight, unsigned long long seed,
                double eps) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t cleared = 0, span = basis.count * basis.parts
    cdef double *numbers = take_doubles(&arena, 2 * span + basis.count + basis.size)
    if numbers == NULL:
        return OUT_OF_MEMORY
    cdef Repair repairing = Repair(basis=basis, weight=weight, eps=eps, largest_overlap=INFINITY,
                                   heavier=numbers, lighter=numbers + span,
                                   defect=numbers + 2 * span, x=numbers + 2 * span + basis.count)
    cdef double started = start_clock(team)
    cdef int status = sketch_defect(team, basis, seed, &repairing)
    while (status == SUCCESS and cleared < min(basis.count, <Py_ssize_t>MOST_CLEARED)
           and repairing.largest_overlap > TOLERATED_OVERLAP * eps):
        status = clear_worst_column(team, basis, &repairing)
        cleared += 1
    status = status or each_column(team, basis, normalize, &repairing)
    report_method(team, "reorthogonalization", cleared, "vectors", started)
    release(&arena)
    return status
