"""A block of reflectors is I - V T V^H, and so is applied in three matrix products. Each task takes
a slab of the vectors through all the blocks."""

from ..numbers.slices cimport Slice
from ..planner.costs cimport costs
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.threads cimport (
    OUT_OF_MEMORY, SUCCESS, parallel_for, run_tasks, team_status, workers_for,
)
from ..runtime.trace cimport report_method, start_clock
from .columns_kernel cimport ALIGNMENT, Layout
from .householder cimport LARGEST_BLOCK, form_triangular_factor, small_matrix
from .storage cimport clear_rows, column_of, whole
from .views cimport adjoint, multiply, part, product_ns, some_columns, some_rows

cdef enum:
    LEAST_BLOCK = 12   # At least this many reflectors are applied at once,
    WIDEST_SLAB = 384  # and a task takes up to this many vectors.

cdef struct Undoing:
    const Multiplier *multiplier
    Reduction reduction
    View z
    Py_ssize_t reflectors, block, slab
    double *factors  # Each block of reflectors has its triangular factor here.
    double *scratch  # Each worker has two matrices of a block by a slab.


cdef inline View block_of(const Undoing *job, Py_ssize_t b) noexcept nogil:
    """The block's rows begin at a multiple of ALIGNMENT."""
    cdef Py_ssize_t first = b * job.block
    return part(whole(job.reduction.a),
                Slice((first + job.reduction.width) & -ALIGNMENT, job.reduction.a.n),
                Slice(first, min(first + job.block, job.reflectors)))


cdef inline View factor_of(const Undoing *job, Py_ssize_t b) noexcept nogil:
    cdef Py_ssize_t order = block_of(job, b).columns
    return small_matrix(job.factors + 2 * b * job.block * job.block, order, order,
                        job.reduction.a.layout)


cdef int prepare_block(void *context, Py_ssize_t b, int worker) noexcept nogil:
    cdef const Undoing *job = <Undoing *>context
    cdef View v = block_of(job, b), t = factor_of(job, b)
    cdef Py_ssize_t j, first = b * job.block
    for j in range(first, first + v.columns):
        clear_rows(job.reduction.a.layout, column_of(job.reduction.a, j), first & -ALIGNMENT, j)
    multiply(job.multiplier, worker, t, False, 1, adjoint(v), v)
    form_triangular_factor(t, job.reduction.tau + first)
    return SUCCESS


cdef int transform_slab(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Undoing *job = <Undoing *>context
    cdef Layout layout = job.reduction.a.layout
    cdef View v, z, x, y
    cdef View slab = some_columns(job.z, task * job.slab, min((task + 1) * job.slab, job.z.columns))
    cdef double *scratch = job.scratch + 4 * worker * job.block * job.slab
    cdef Py_ssize_t b = (job.reflectors - 1) // job.block
    while b >= 0 and team_status(job.multiplier.team) == SUCCESS:
        v = block_of(job, b)
        z = some_rows(slab, slab.rows - v.rows, slab.rows)
        x = small_matrix(scratch, v.columns, z.columns, layout)
        y = small_matrix(scratch + 2 * job.block * job.slab, v.columns, z.columns, layout)
        multiply(job.multiplier, worker, x, False, 1, adjoint(v), z)
        multiply(job.multiplier, worker, y, False, 1, factor_of(job, b), x)
        multiply(job.multiplier, worker, z, True, -1, v, y)
        b -= 1
    return SUCCESS


cdef int back_transform(const Multiplier *multiplier, Reduction reduction, View z) noexcept nogil:
    """Wider blocks run nearer the speed of a matrix product, but multiply more zeros."""
    cdef Py_ssize_t n = reduction.a.n, reflectors = n - 1 - reduction.width
    if reflectors <= 0:
        return SUCCESS
    cdef double started = start_clock(multiplier.team), nanoseconds = product_ns(z, n)
    cdef int workers = workers_for(multiplier.team, nanoseconds)
    cdef Py_ssize_t slabs = workers * ((z.columns - 1) // (workers * WIDEST_SLAB) + 1)
    cdef Py_ssize_t block = LEAST_BLOCK
    while block < LARGEST_BLOCK and costs.order_in_blocks * block < min(n, 2 * z.columns):
        block *= 2
    cdef Py_ssize_t blocks = (reflectors - 1) // block + 1
    cdef Arena arena = new_arena()
    cdef Undoing job = Undoing(
        multiplier=multiplier, reduction=reduction, z=z, reflectors=reflectors, block=block,
        slab=((z.columns - 1) // slabs + ALIGNMENT) & -ALIGNMENT,
        factors=take_doubles(&arena, 2 * blocks * block * block), scratch=NULL)
    job.scratch = take_doubles(&arena, 4 * workers * block * job.slab)
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        parallel_for(multiplier.team, prepare_block, &job, blocks, 0.1 * n * n * block)
        or run_tasks(multiplier.team, transform_slab, &job, (z.columns - 1) // job.slab + 1,
                     workers))
    release(&arena)
    report_method(multiplier.team, "blocked back-transformation", z.columns, "vectors", started)
    return status
