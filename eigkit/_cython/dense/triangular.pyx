"""Factoring and dividing recurse on halves, so that nearly all the work is in matrix products."""

from libc.math cimport sqrt

from ..numbers.slices cimport Slice
from ..runtime.arena cimport Arena, new_arena, release
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for, team_status
from .storage cimport new_hermitian, whole
from .views cimport (
    adjoint, copy_column, entry_of, mirror, multiply, multiply_together, part, product_ns,
    some_columns,
)

cdef enum:
    LEAF = 8
    ROWS_PER_TASK = 144

cdef struct Dividing:
    const Multiplier *multiplier
    View x, t
    bint upper, lower_only


cdef inline Py_ssize_t half_of(Py_ssize_t n) noexcept nogil:
    return (n // 2 + LEAF - 1) & -LEAF


cdef void subtract_column(View x, Py_ssize_t j, Py_ssize_t k, View t) noexcept nogil:
    """Subtract column k of x, times entry (k, j) of t, from column j."""
    cdef const double *source = entry_of(x, 0, k)
    cdef double *target = entry_of(x, 0, j)
    cdef double re = entry_of(t, k, j)[0], im = entry_of(t, k, j)[t.imaginary]
    cdef Py_ssize_t i, at
    if not x.imaginary:
        for i in range(x.rows):
            target[i * x.down] -= re * source[i * x.down]
        return
    im = im if t.conjugated == x.conjugated else -im
    for i in range(x.rows):
        at = i * x.down
        target[at] -= re * source[at] - im * source[at + x.imaginary]
        target[at + x.imaginary] -= re * source[at + x.imaginary] + im * source[at]


cdef void divide_column(View x, Py_ssize_t j, double pivot) noexcept nogil:
    cdef double *column = entry_of(x, 0, j)
    cdef Py_ssize_t i
    for i in range(x.rows):
        column[i * x.down] /= pivot
    if x.imaginary:
        for i in range(x.rows):
            column[i * x.down + x.imaginary] /= pivot


cdef void substitute(View x, View t, bint upper) noexcept nogil:
    cdef Py_ssize_t step, j, k
    for step in range(t.rows):
        j = step if upper else t.rows - 1 - step
        for k in range(0 if upper else j + 1, j if upper else t.rows):
            subtract_column(x, j, k, t)
        divide_column(x, j, entry_of(t, j, j)[0])


cdef void divide_by_halves(const Multiplier *multiplier, int worker, View x, View t,
                           bint upper) noexcept nogil:
    if t.rows <= LEAF:
        substitute(x, t, upper)
        return
    cdef Slice top = Slice(0, half_of(t.rows)), bottom = Slice(top.stop, t.rows)
    cdef Slice early = top if upper else bottom, late = bottom if upper else top
    cdef View known = some_columns(x, early.first, early.stop)
    cdef View unknown = some_columns(x, late.first, late.stop)
    divide_by_halves(multiplier, worker, known, part(t, early, early), upper)
    multiply(multiplier, worker, unknown, True, -1, known, part(t, early, late))
    divide_by_halves(multiplier, worker, unknown, part(t, late, late), upper)


cdef int divide_rows(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Dividing *job = <Dividing *>context
    cdef Py_ssize_t first = ((job.x.rows - 1) // ROWS_PER_TASK - task) * ROWS_PER_TASK
    cdef Slice rows = Slice(first, min(first + ROWS_PER_TASK, job.x.rows))
    cdef Slice columns = Slice(0, rows.stop if job.lower_only else job.x.columns)
    divide_by_halves(job.multiplier, worker, part(job.x, rows, columns),
                     part(job.t, columns, columns), job.upper)
    return SUCCESS


cdef int divide(const Multiplier *multiplier, View x, View t, bint upper,
                bint lower_only) noexcept nogil:
    cdef Dividing job = Dividing(multiplier=multiplier, x=x, t=t, upper=upper,
                                 lower_only=lower_only)
    return parallel_for(multiplier.team, divide_rows, &job,
                        (x.rows + ROWS_PER_TASK - 1) // ROWS_PER_TASK, product_ns(x, t.rows // 2))


cdef Py_ssize_t factor_leaf(View b) noexcept nogil:
    """Give the number of columns that were factored."""
    cdef Py_ssize_t j, k
    cdef View rest
    cdef double pivot
    for j in range(b.rows):
        rest = part(b, Slice(j, b.rows), Slice(0, b.columns))
        for k in range(j):
            subtract_column(rest, j, k, adjoint(b))
        pivot = entry_of(b, j, j)[0]
        if not pivot > 0:
            return j
        divide_column(rest, j, sqrt(pivot))
        entry_of(b, j, j)[b.imaginary] = 0
        entry_of(b, j, j)[0] = sqrt(pivot)
    return b.rows


cdef Py_ssize_t factor(const Multiplier *multiplier, View b) noexcept nogil:
    """Give the number of columns that were factored."""
    if b.rows <= LEAF:
        return factor_leaf(b)
    cdef Slice top = Slice(0, half_of(b.rows)), bottom = Slice(top.stop, b.rows)
    cdef View below = part(b, bottom, top)
    cdef Py_ssize_t done = factor(multiplier, part(b, top, top))
    if (done < top.stop or divide(multiplier, below, adjoint(part(b, top, top)), True, False)
            or multiply_together(multiplier, part(b, bottom, bottom), True, True, -1, below,
                                 adjoint(below))):
        return done
    return done + factor(multiplier, part(b, bottom, bottom))


cdef int cholesky(const Multiplier *multiplier, View b, Py_ssize_t *minor) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(b.columns):  # The products touch entries above the diagonal too.
        for i in range(j):
            entry_of(b, i, j)[0] = entry_of(b, i, j)[b.imaginary] = 0
    minor[0] = factor(multiplier, b) + 1
    for j in range(b.columns):
        for i in range(j):
            entry_of(b, i, j)[0] = entry_of(b, i, j)[b.imaginary] = 0
    return team_status(multiplier.team) or (NO_CONVERGENCE if minor[0] <= b.rows else SUCCESS)


cdef int divide_both_sides(const Multiplier *multiplier, Hermitian a,
                           Hermitian factor) noexcept nogil:
    cdef View upper = adjoint(whole(factor))
    mirror(whole(a), False)
    cdef int status = divide(multiplier, whole(a), upper, True, False)
    mirror(whole(a), True)
    return status or divide(multiplier, whole(a), upper, True, True)


cdef int multiply_both_sides(const Multiplier *multiplier, Hermitian a,
                             Hermitian factor) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef View lower = whole(factor)
    cdef View product = whole(new_hermitian(&arena, a.n, 2 if a.layout.imaginary else 1))
    mirror(whole(a), False)
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        multiply_together(multiplier, product, False, False, 1, whole(a), lower)
        or multiply_together(multiplier, whole(a), True, False, 1, adjoint(lower), product))
    release(&arena)
    return status


cdef int multiply_by_factor(const Multiplier *multiplier, Hermitian factor, View z,
                            Hermitian scratch) noexcept nogil:
    cdef View copy = some_columns(whole(scratch), 0, z.columns)
    cdef Py_ssize_t j
    for j in range(z.columns):
        copy_column(z, j, copy, j)
    return multiply_together(multiplier, z, False, False, 1, whole(factor), copy)
