"""A reflection from both sides subtracts v w^H + w v^H, where w comes from the product A v.

In one stage, each reflector needs such a product before the next can be formed. A small matrix is
updated in the same pass. For a large one that would double the traffic to memory, so the updates
wait in a panel, and are applied together as a matrix product (Dongarra, Hammarling and Sorensen).
The first of two stages reduces only to a band, and then all its work is in matrix products.
"""

from libc.math cimport hypot, ldexp, sqrt
from libc.string cimport memcpy, memset

from ..numbers.scaling cimport copy_scaled
from ..numbers.slices cimport Slice
from ..planner.costs cimport costs
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.threads cimport (
    OUT_OF_MEMORY, SUCCESS, parallel_for, run_tasks, team_size, team_status,
)
from ..runtime.trace cimport report_method, start_clock
from .columns_kernel cimport ALIGNMENT, Layout
from .storage cimport by_columns, clear_rows, column_of, columns_at, take_columns, whole
from .views cimport (
    adjoint, entry_of, mirror, multiply, multiply_together, part, product_ns, some_rows,
)

cdef enum:
    PANEL = 32           # This many updates wait.
    MOST_SHARES = 16     # A product A v is cut into at most this many, whatever the threads.
    LEAST_SHARE = 12000  # Each has at least this many entries.
    BAND_ROWS = 72       # A task forms this many rows of A V. It divides views.pyx's tasks.

# The pending updates are in the first columns of u and w. Another copy of u follows w, so that
# [u w] [w u]^H is one product.
cdef struct Panel:
    double *u
    double *w
    Py_ssize_t pending

# Each share of the columns from `first` on adds its part of A v to a column of y of its own.
cdef struct Applying:
    Hermitian a
    Py_ssize_t first, shares
    const double *u
    const double *w
    const double *v
    double *y


cdef inline int parts_of(Layout layout) noexcept nogil:
    return 2 if layout.imaginary else 1


cdef inline void copy_rows(Layout layout, const double *x, Py_ssize_t first,
                           double *y) noexcept nogil:
    cdef size_t size = (layout.rows - first) * sizeof(double)
    memcpy(y + first, x + first, size)
    if layout.imaginary:
        memcpy(y + layout.imaginary + first, x + layout.imaginary + first, size)


cdef inline double squared_norm(Layout layout, Py_ssize_t first, const double *x) noexcept nogil:
    cdef double[2] product
    by_columns.project(layout, first, x, 1, x, product)
    return product[0]


cdef double form_reflector(Layout layout, double *x, Py_ssize_t first, double *v,
                           double *image) noexcept nogil:
    """Give tau, and set v, for the reflector that maps x to a multiple of its entry `first`. That
    multiple goes to `image`. x has zeros above `first`, and is spoilt."""
    cdef Py_ssize_t top = first & -ALIGNMENT
    cdef double square = squared_norm(layout, first, x)
    cdef int exponent = 0
    if square < 2.0 ** -900:  # Some squares may have underflowed.
        exponent = 600
        copy_scaled(layout.rows - top, x + top, exponent, x + top)
        if layout.imaginary:
            copy_scaled(layout.rows - top, x + layout.imaginary + top, exponent,
                        x + layout.imaginary + top)
        square = squared_norm(layout, first, x)
    cdef double re = x[first], im = x[first + layout.imaginary] if layout.imaginary else 0
    cdef double norm = sqrt(square), modulus = hypot(re, im) if im else abs(re)
    re, im = (re / modulus, im / modulus) if modulus > 2.0 ** -1000 else (1.0, 0.0)
    cdef double length = ldexp(norm, -exponent) if exponent else norm
    image[0] = -re * length
    if layout.imaginary:
        image[1] = -im * length
    clear_rows(layout, v, top, layout.rows)
    if norm == 0:
        return 0
    cdef double[2] factor = [re / (modulus + norm), -im / (modulus + norm)]
    by_columns.combine(layout, first, x, 1, factor, v)
    clear_rows(layout, v, first, first + 1)
    v[first] = 1
    return 1 + modulus / norm


cdef double reflect_column(Reduction reduction, Py_ssize_t j, double *v) noexcept nogil:
    """Move the band's entries out of column j, and leave its reflector there and in v."""
    cdef Layout layout = reduction.a.layout
    cdef Py_ssize_t k, first = j + reduction.width, parts = parts_of(layout)
    cdef double *column = column_of(reduction.a, j)
    cdef double *band = reduction.band + j * (reduction.width + 1) * parts
    cdef bint reflects = first + 1 < reduction.a.n
    for k in range(min(reduction.width + 1, reduction.a.n - j)):
        band[k * parts] = column[j + k]
        if parts == 2:
            band[2 * k + 1] = column[j + k + layout.imaginary] if k > 0 else 0
    clear_rows(layout, column, j & -ALIGNMENT, first if reflects else layout.rows)
    clear_rows(layout, v, j & -ALIGNMENT, first if reflects else layout.rows)
    reduction.tau[j] = 0
    if reflects:
        reduction.tau[j] = form_reflector(layout, column, first, v, band + reduction.width * parts)
        copy_rows(layout, v, first, column)
    return reduction.tau[j]


cdef inline Py_ssize_t start_of_share(const Applying *job, Py_ssize_t share) noexcept nogil:
    """The shares have about equally many entries of the triangle."""
    cdef double remaining = (job.a.layout.rows - job.first) * sqrt(1 - <double>share / job.shares)
    return job.first if share == 0 else job.a.layout.rows - (<Py_ssize_t>remaining & -ALIGNMENT)


cdef int apply_share(void *context, Py_ssize_t share, int _worker) noexcept nogil:
    cdef const Applying *job = <Applying *>context
    cdef double *y = job.y + share * job.a.layout.across
    clear_rows(job.a.layout, y, job.first & -ALIGNMENT, job.a.layout.rows)
    by_columns.apply(job.a.layout, job.a.data, start_of_share(job, share),
                     start_of_share(job, share + 1), job.u, job.w, job.v, y)
    return SUCCESS


cdef void apply_matrix(const Multiplier *multiplier, Applying *job) noexcept nogil:
    """Leave A v in the first column of y."""
    cdef double[2 * MOST_SHARES] ones
    cdef Py_ssize_t k, order = job.a.layout.rows - job.first
    cdef double entries = 0.5 * order * order * parts_of(job.a.layout) ** 2
    job.shares = 1
    while job.shares < MOST_SHARES and entries >= 2 * job.shares * job.shares * LEAST_SHARE:
        job.shares *= 2
    if job.shares == 1:
        apply_share(job, 0, 0)
        return
    run_tasks(multiplier.team, apply_share, job, job.shares, team_size(multiplier.team))
    for k in range(job.shares):
        ones[2 * k], ones[2 * k + 1] = 1, 0
    by_columns.combine(job.a.layout, job.first, job.y + job.a.layout.across, job.shares - 1, ones,
                       job.y)


cdef void subtract_row(Layout layout, Py_ssize_t row, const double *p, double *q, Py_ssize_t count,
                       double *y) noexcept nogil:
    """Subtract column `row` of p q^H from y."""
    cdef double[2 * PANEL] coefficients
    cdef Py_ssize_t k
    for k in range(count):
        coefficients[2 * k] = -q[k * layout.across + row]
        coefficients[2 * k + 1] = q[k * layout.across + row + layout.imaginary]
    by_columns.combine(layout, row, p, count, coefficients, y)


cdef void subtract_product(Layout layout, Py_ssize_t first, const double *p, const double *q,
                           Py_ssize_t count, const double *v, double *y) noexcept nogil:
    """Subtract p q^H v from y."""
    cdef double[2 * PANEL] coefficients
    cdef Py_ssize_t k
    by_columns.project(layout, first, q, count, v, coefficients)
    for k in range(2 * count):
        coefficients[k] = -coefficients[k]
    by_columns.combine(layout, first, p, count, coefficients, y)


cdef void form_w(Layout layout, Py_ssize_t first, double tau, const double *v, const double *y,
                 double *w) noexcept nogil:
    """With y = A v, w is tau y - tau^2 (v^H y) v / 2."""
    cdef Py_ssize_t top = (first - 1) & -ALIGNMENT
    cdef double[2] product, factor = [tau, 0]
    by_columns.project(layout, first, v, 1, y, product)
    product[0], product[1] = -tau * tau / 2 * product[0], 0
    clear_rows(layout, w, top, layout.rows)
    by_columns.combine(layout, first, y, 1, factor, w)
    by_columns.combine(layout, first, v, 1, product, w)
    clear_rows(layout, w, top, first)


cdef void reduce_column(const Multiplier *multiplier, Reduction reduction, Py_ssize_t j,
                        Panel panel, bint updates, Py_ssize_t slot, double *y) noexcept nogil:
    """Put the new v and w in columns `slot` on from the panel's. If `updates` is set, the one
    pending update is applied to the matrix on the way. Otherwise the product is corrected."""
    cdef Layout layout = reduction.a.layout
    cdef double *v = panel.u + slot * layout.across
    subtract_row(layout, j, panel.u, panel.w, panel.pending, column_of(reduction.a, j))
    subtract_row(layout, j, panel.w, panel.u, panel.pending, column_of(reduction.a, j))
    cdef double tau = reflect_column(reduction, j, v)
    if j + 1 == reduction.a.n:
        return
    cdef Applying job = Applying(a=reduction.a, first=j + 1, shares=1, u=NULL, w=NULL, v=v, y=y)
    if updates:
        # The pass may touch column j, and must not change it.
        clear_rows(layout, panel.u, j, j + 1)
        clear_rows(layout, panel.w, j, j + 1)
        job.u, job.w = panel.u, panel.w
    apply_matrix(multiplier, &job)
    if not updates:
        subtract_product(layout, j + 1, panel.u, panel.w, panel.pending, v, y)
        subtract_product(layout, j + 1, panel.w, panel.u, panel.pending, v, y)
    form_w(layout, j + 1, tau, v, y, panel.w + slot * layout.across)


cdef int apply_panel(const Multiplier *multiplier, Hermitian a, Py_ssize_t first,
                     Panel panel) noexcept nogil:
    """Subtract the updates of a full panel from the rows and columns from `first` on."""
    cdef Py_ssize_t k, count = panel.pending
    for k in range(count):
        copy_rows(a.layout, panel.u + k * a.layout.across, first,
                  panel.w + (count + k) * a.layout.across)
    return multiply_together(multiplier, part(whole(a), Slice(first, a.n), Slice(first, a.n)), True,
                             True, -1, some_rows(columns_at(a, panel.u, 2 * count), first, a.n),
                             adjoint(some_rows(columns_at(a, panel.w, 2 * count), first, a.n)))


cdef int reduce_to_tridiagonal(const Multiplier *multiplier, Reduction reduction,
                               Arena *arena) noexcept nogil:
    cdef Hermitian a = reduction.a
    cdef double most_unblocked = costs.largest_unblocked / sqrt(parts_of(a.layout))
    cdef Py_ssize_t k, j = 0, length = PANEL if a.n > max(most_unblocked, 2.0 * PANEL) else 2
    cdef Py_ssize_t shares = MOST_SHARES if a.layout.rows * a.layout.rows > LEAST_SHARE else 1
    cdef Py_ssize_t across = a.layout.across
    cdef double *u = take_columns(arena, a.layout, 3 * length + shares)
    if u == NULL:
        return OUT_OF_MEMORY
    cdef double *w = u + length * across
    cdef double *y = u + 3 * length * across
    cdef Panel panel
    while length == PANEL and a.n - j > max(most_unblocked, 2.0 * PANEL):
        for k in range(PANEL):
            reduce_column(multiplier, reduction, j + k, Panel(u, w, k), False, k, y)
        j += PANEL
        if apply_panel(multiplier, a, j, Panel(u, w, PANEL)) != SUCCESS:
            return team_status(multiplier.team)
    report_method(multiplier.team, "updates in panels", j, "rows", 0)
    memset(u, 0, across * sizeof(double))
    memset(w, 0, across * sizeof(double))
    for k in range(a.n - j):  # The new update and the pending one take two columns in turn.
        panel = Panel(u + (k & 1) * across, w + (k & 1) * across, 1)
        reduce_column(multiplier, reduction, j + k, panel, True, 1 - 2 * (k & 1), y)
    return team_status(multiplier.team)


cdef void form_triangular_factor(View t, const double *tau) noexcept nogil:
    cdef double[2][LARGEST_BLOCK] column
    cdef Py_ssize_t i, j, k, im = t.imaginary
    cdef const double *earlier
    cdef double *own
    for j in range(t.columns):
        own = entry_of(t, 0, j)
        for i in range(t.rows):
            column[0][i] = column[1][i] = 0
        for k in range(j):
            earlier = entry_of(t, 0, k)
            for i in range(k + 1):
                column[0][i] -= earlier[i] * own[k]
            if im:
                for i in range(k + 1):
                    column[0][i] += earlier[i + im] * own[k + im]
                    column[1][i] -= earlier[i] * own[k + im] + earlier[i + im] * own[k]
        column[0][j] = 1
        for i in range(t.rows):
            own[i + im] = tau[j] * column[1][i]
            own[i] = tau[j] * column[0][i]


# Each task forms some rows of x = A v, for the rows and columns of A from `first` on.
cdef struct BandStep:
    const Multiplier *multiplier
    View a, v, x


cdef int multiply_hermitian(void *context, Py_ssize_t task, int worker) noexcept nogil:
    """What lies right of the diagonal block is read from below it."""
    cdef const BandStep *job = <BandStep *>context
    cdef Slice rows = Slice(task * BAND_ROWS, min((task + 1) * BAND_ROWS, job.a.rows))
    cdef Slice left = Slice(0, rows.stop), below = Slice(rows.stop, job.a.rows)
    cdef View x = some_rows(job.x, rows.first, rows.stop)
    mirror(part(job.a, rows, rows), False)
    multiply(job.multiplier, worker, x, False, 1, part(job.a, rows, left),
             some_rows(job.v, 0, rows.stop))
    multiply(job.multiplier, worker, x, True, 1, adjoint(part(job.a, below, rows)),
             some_rows(job.v, below.first, below.stop))
    return SUCCESS


cdef void factor_panel(Reduction reduction, Py_ssize_t j, double *u) noexcept nogil:
    """Find the reflectors of `width` columns, applying each to the columns right of its own."""
    cdef Layout layout = reduction.a.layout
    cdef double[2 * LARGEST_BLOCK] products
    cdef Py_ssize_t k, m, width = reduction.width
    cdef double *v
    cdef double tau
    for k in range(width):
        v = u + k * layout.across
        tau = reflect_column(reduction, j + k, v)
        if tau == 0:
            continue
        by_columns.project(layout, j + k + width, column_of(reduction.a, j + k + 1), width - k - 1,
                           v, products)
        for m in range(width - k - 1):
            products[2 * m], products[2 * m + 1] = -tau * products[2 * m], tau * products[2 * m + 1]
            by_columns.combine(layout, j + k + width, v, 1, &products[2 * m],
                               column_of(reduction.a, j + k + 1 + m))


cdef int reduce_panel_to_band(const Multiplier *multiplier, Reduction reduction, Py_ssize_t j,
                              double *u, double *small) noexcept nogil:
    """With X = A V T, the update is V W^H + W V^H for W = X - V (V T)^H X / 2."""
    cdef Hermitian a = reduction.a
    cdef Py_ssize_t width = reduction.width, first = j + width, step = width * a.layout.across
    cdef View v = some_rows(columns_at(a, u, width), first, a.n)
    cdef View w = some_rows(columns_at(a, u + step, width), first, a.n)
    cdef View vt = some_rows(columns_at(a, u + 2 * step, width), first, a.n)
    cdef View t = small_matrix(small, width, width, a.layout)
    cdef BandStep job = BandStep(multiplier=multiplier, v=vt, x=w,
                                 a=part(whole(a), Slice(first, a.n), Slice(first, a.n)))
    factor_panel(reduction, j, u)
    multiply(multiplier, 0, t, False, 1, adjoint(v), v)
    form_triangular_factor(t, reduction.tau + j)
    cdef int status = (multiply_together(multiplier, vt, False, False, 1, v, t)
                       or parallel_for(multiplier.team, multiply_hermitian, &job,
                                       (v.rows - 1) // BAND_ROWS + 1, product_ns(w, v.rows)))
    multiply(multiplier, 0, t, False, 1, adjoint(vt), w)
    return (status or multiply_together(multiplier, w, False, True, -0.5, v, t)
            or apply_panel(multiplier, a, first, Panel(u, u + step, width)))


cdef int reduce_to_band(const Multiplier *multiplier, Reduction reduction,
                        Arena *arena) noexcept nogil:
    cdef Py_ssize_t j = 0, width = reduction.width
    cdef double *u = take_columns(arena, reduction.a.layout, 3 * width)
    cdef double *small = take_doubles(arena, 2 * width * width)
    cdef int status = OUT_OF_MEMORY if arena.failed else SUCCESS
    while j + width + 1 < reduction.a.n and status == SUCCESS:
        status = reduce_panel_to_band(multiplier, reduction, j, u, small)
        j += width
    while j < reduction.a.n and status == SUCCESS:
        reflect_column(reduction, j, u)
        j += 1
    return status


cdef int reduce(const Multiplier *multiplier, Reduction reduction) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef double started = start_clock(multiplier.team)
    cdef int status
    if reduction.width == 1:
        status = reduce_to_tridiagonal(multiplier, reduction, &arena)
        report_method(multiplier.team, "Householder reduction", reduction.a.n, "rows", started)
    else:
        status = reduce_to_band(multiplier, reduction, &arena)
        report_method(multiplier.team, "Householder reduction to a band", reduction.a.n, "rows",
                      started)
    release(&arena)
    return status
