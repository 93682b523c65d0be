# distutils: sources = eigkit/_cython/divide/product_kernel.c eigkit/_cython/secular/cauchy_kernel.c
"""The product Q U of a merge, where U[i, j] = z[i] scale[j] / (pole[i] - root[j]).

Each row of Q U needs only the same row of Q, so a thread copies a slab of rows aside and writes
the product in its place. U is never stored whole, but as the factors that
interpolation.pxd describes.
"""

from libc.math cimport log2

from ..numbers.slices cimport Slice, length_of
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for, run_tasks, workers_for
from ..secular.cauchy_kernel cimport NODES, PANEL, cauchy_kernels, cauchy_table
from .interpolation cimport (
    Schedule, Step, distance_into, inherited_by, inputs_of, most_steps, outputs_of, schedule_steps,
)
from .product_kernel cimport (
    WIDEST_STEP, WIDEST_STRIP, Columns, Outputs, Packed, product_kernels, product_table,
)

cdef const cauchy_table *cauchy = cauchy_kernels(kernel_set())
cdef const product_table *kernels = product_kernels(kernel_set())

cdef enum:
    SLAB = 4 * WIDEST_STRIP

cdef struct Product:
    Schedule schedule
    double **results
    Py_ssize_t first, stop, slab
    double **sources  # These are the nonzero columns, one for each pole of the schedule.
    double *z
    double *scratch


cdef double products_in_row(Py_ssize_t count, Py_ssize_t roots) noexcept nogil:
    """A schedule has about this many if the poles are spread evenly. Clusters take fewer."""
    if roots <= 2 * WIDEST_STEP:
        return count * roots
    return min(<double>count * roots, 55 * roots + 36 * count * log2(roots / 48.0))


cdef double product_nanoseconds(Py_ssize_t rows, Py_ssize_t count, Py_ssize_t roots) noexcept nogil:
    cdef double each = 0.05 + 0.8 / kernels.strip
    return (rows * each + 3) * products_in_row(count, roots) + 1.2 * rows * (count + roots)


cdef inline Py_ssize_t row_length(const Step *step) noexcept nogil:
    return (outputs_of(step) + 7) // 8 * 8  # Each row fills whole vectors.


cdef void list_outputs(const Secular *secular, const Step *step, Outputs *outputs) noexcept nogil:
    cdef Py_ssize_t i, j, count = outputs_of(step)
    outputs.count = row_length(step)
    for i in range(outputs.count):
        j = min(i, count - 1)
        if step.rule == NULL:
            j += step.roots.first
            outputs.origin[i], outputs.offset[i] = secular.origin[j], secular.offset[j]
            outputs.scale[i] = secular.scale[j]
        else:
            outputs.origin[i], outputs.scale[i] = step.interval.origin, 1
            outputs.offset[i] = (step.interval.offset
                                 + step.interval.radius * (1 + step.rule.node[j]))


cdef void fill_interpolation(const Step *parent, const Outputs *outputs,
                             double *factor) noexcept nogil:
    cdef double[PANEL] position
    cdef double[NODES * PANEL] basis
    cdef Py_ssize_t i, m
    for i in range(outputs.count):
        position[i] = (distance_into(parent.interval, outputs.origin[i], outputs.offset[i])
                       / parent.interval.radius - 1)
    cauchy.lagrange(parent.rule.node, parent.rule.weight, outputs.count, position, basis)
    for m in range(parent.rule.count):
        for i in range(outputs.count):
            factor[m * outputs.count + i] = basis[m * PANEL + i] * outputs.scale[i]


cdef inline double *fill_poles(const Product *product, Slice poles, const Outputs *outputs,
                               double *factor) noexcept nogil:
    kernels.fill(length_of(poles), product.schedule.pole + poles.first, product.z + poles.first,
                 outputs, factor)
    return factor + length_of(poles) * outputs.count


cdef int fill_step(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    cdef const Product *product = <Product *>context
    cdef const Step *step = product.schedule.steps + index
    cdef Outputs outputs
    list_outputs(product.schedule.secular, step, &outputs)
    if step.parent != NULL:
        fill_interpolation(step.parent, &outputs, step.factor)
    cdef double *factor = step.factor + inherited_by(step.parent) * outputs.count
    fill_poles(product, step.right, &outputs, fill_poles(product, step.left, &outputs, factor))
    return SUCCESS


cdef inline Packed from_column(Packed packed, Py_ssize_t j) noexcept nogil:
    return Packed(packed.entry + j * kernels.strip, packed.stride)


cdef void take_step(const Product *product, const Step *step, Py_ssize_t first, Py_ssize_t rows,
                    Packed slab) noexcept nogil:
    """The slab holds the sources, and after them the samples of each level."""
    cdef Py_ssize_t m, own = product.schedule.poles + step.level * NODES
    cdef Columns result = Columns(product.results + step.roots.first, first, kernels.strip)
    cdef double *samples[NODES]
    if step.rule != NULL:
        for m in range(step.rule.count):
            samples[m] = from_column(slab, own + m).entry
        result = Columns(&samples[0], 0, slab.stride)
        rows = (rows + kernels.strip - 1) & -kernels.strip  # No row is left unset.
    cdef Py_ssize_t[6] inputs = [own - NODES, own - NODES + inherited_by(step.parent),
                                 step.left.first, step.left.stop, step.right.first, step.right.stop]
    kernels.multiply(rows, outputs_of(step), slab, inputs, step.factor, row_length(step), result)


cdef inline Py_ssize_t slab_width(const Schedule *schedule) noexcept nogil:
    return schedule.poles + schedule.levels * NODES


cdef int multiply_slab(void *context, Py_ssize_t index, int worker) noexcept nogil:
    cdef const Product *product = <Product *>context
    cdef Py_ssize_t i, first = product.first + index * product.slab
    cdef Py_ssize_t rows = min(product.slab, product.stop - first)
    cdef Py_ssize_t width = slab_width(&product.schedule)
    cdef Packed slab = Packed(product.scratch + worker * product.slab * width,
                              width * kernels.strip)
    kernels.pack(rows, product.schedule.poles, product.sources, first, slab)
    for i in range(product.schedule.count):
        take_step(product, product.schedule.steps + i, first, rows, slab)
    return SUCCESS


cdef Py_ssize_t slab_height(Py_ssize_t rows, int workers) noexcept nogil:
    """A slab has at most SLAB rows, in whole strips, and the threads get about equally many."""
    cdef Py_ssize_t slabs = workers * ((rows - 1) // (workers * SLAB) + 1)
    return kernels.strip * ((rows - 1) // (slabs * kernels.strip) + 1)


cdef int follow_schedule(Team *team, Arena *arena, Product *product) noexcept nogil:
    cdef Schedule *schedule = &product.schedule
    cdef Py_ssize_t i, entries = 0, rows = product.stop - product.first
    for i in range(schedule.count):
        entries += inputs_of(schedule.steps + i) * row_length(schedule.steps + i)
    cdef int workers = workers_for(team, 0.1 * rows * entries)
    product.slab = slab_height(rows, workers)
    cdef double *storage = take_doubles(arena,
                                        entries + workers * product.slab * slab_width(schedule))
    if storage == NULL:
        return OUT_OF_MEMORY
    for i in range(schedule.count):
        schedule.steps[i].factor = storage
        storage += inputs_of(schedule.steps + i) * row_length(schedule.steps + i)
    product.scratch = storage
    return (parallel_for(team, fill_step, product, schedule.count, 1.5 * entries)
            or run_tasks(team, multiply_slab, product, (rows - 1) // product.slab + 1, workers))


cdef int multiply_by_eigenvectors(Team *team, const Secular *secular, double **columns,
                                  Py_ssize_t count, const Py_ssize_t *nonzero, Py_ssize_t first,
                                  Py_ssize_t stop) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef double *pole = take_doubles(&arena, 2 * count)
    cdef Step *steps = <Step *>take(&arena, most_steps(secular.count), sizeof(Step))
    cdef Product product = Product(
        schedule=Schedule(secular=secular, poles=count, pole=pole, count=0, levels=0, steps=steps),
        results=columns, first=first, stop=stop, slab=0,
        sources=<double **>take(&arena, count, sizeof(void *)), z=pole + count, scratch=NULL)
    cdef Py_ssize_t i
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        for i in range(count):
            product.sources[i] = columns[nonzero[i]]
            pole[i], product.z[i] = secular.pole[nonzero[i]], secular.z[nonzero[i]]
        schedule_steps(&product.schedule)
        status = follow_schedule(team, &arena, &product)
    release(&arena)
    return status
