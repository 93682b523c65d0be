# distutils: sources = eigkit/_cython/dense/multiply_kernel.c
"""The BLAS is not used, because its threads spin after each call and would take the cores from the
steps in between. With its own product, a result does not depend on the number of threads either."""

from ..runtime.arena cimport take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport SUCCESS, parallel_for, team_size
from .multiply_kernel cimport PRODUCT_SCRATCH, multiply_kernels, multiply_table

cdef const multiply_table *kernels = multiply_kernels(kernel_set())

cdef enum:
    ROWS_PER_TASK = 72  # It is a multiple of ALIGNMENT, and of the height of every tile.
    MIRRORED_TILE = 16

cdef struct Product:
    const Multiplier *multiplier
    View c, a, b
    bint lower, adds
    double factor


cdef Multiplier new_multiplier(Team *team, Arena *arena) noexcept nogil:
    return Multiplier(team, take_doubles(arena, team_size(team) * PRODUCT_SCRATCH))


cdef void multiply(const Multiplier *multiplier, int worker, View c, bint adds, double factor,
                   View a, View b) noexcept nogil:
    if c.down != 1:
        c, a, b = transposed(c), transposed(b), transposed(a)
    if c.conjugated:
        a.conjugated, b.conjugated = not a.conjugated, not b.conjugated
    kernels.multiply(c, adds, factor, a, b, multiplier.scratch + worker * PRODUCT_SCRATCH)


cdef int multiply_rows(void *context, Py_ssize_t task, int worker) noexcept nogil:
    """The longest rows of a triangle go first, so that the threads finish together."""
    cdef const Product *job = <Product *>context
    cdef Py_ssize_t first = ((job.c.rows - 1) // ROWS_PER_TASK - task) * ROWS_PER_TASK
    cdef Py_ssize_t stop = min(first + ROWS_PER_TASK, job.c.rows)
    cdef Py_ssize_t columns = stop if job.lower else job.c.columns
    multiply(job.multiplier, worker, part(job.c, Slice(first, stop), Slice(0, columns)), job.adds,
             job.factor, some_rows(job.a, first, stop), some_columns(job.b, 0, columns))
    return SUCCESS


cdef int multiply_together(const Multiplier *multiplier, View c, bint lower, bint adds,
                           double factor, View a, View b) noexcept nogil:
    cdef Product job = Product(multiplier=multiplier, c=c, a=a, b=b, lower=lower, adds=adds,
                               factor=factor)
    return parallel_for(multiplier.team, multiply_rows, &job,
                        (c.rows + ROWS_PER_TASK - 1) // ROWS_PER_TASK, product_ns(c, a.columns))


cdef void mirror_plane(View a, double sign, bint exchanges) noexcept nogil:
    cdef Py_ssize_t i, j, first = 0
    cdef double *below
    cdef double *above
    while first < a.rows:
        for j in range(min(first + MIRRORED_TILE, a.rows)):
            for i in range(max(first, j), min(first + MIRRORED_TILE, a.rows)):
                below, above = entry_of(a, i, j), entry_of(a, j, i)
                below[0], above[0] = sign * above[0] if exchanges else below[0], sign * below[0]
        first += MIRRORED_TILE


cdef void mirror(View a, bint exchanges) noexcept nogil:
    mirror_plane(a, 1, exchanges)
    if a.imaginary:
        a.data += a.imaginary
        mirror_plane(a, -1, exchanges)
