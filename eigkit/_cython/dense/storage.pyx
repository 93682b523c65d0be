# distutils: sources = eigkit/_cython/dense/columns_kernel.c
"""Real and imaginary parts are stored apart, so that complex arithmetic needs no shuffles."""

from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from ..numbers.scaling cimport copy_scaled, exponent_of
from ..reduction.triangle cimport entry_at, is_safe
from ..runtime.arena cimport new_arena, release, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for, team_status
from .columns_kernel cimport ALIGNMENT, columns_kernels
from .views cimport mirror

by_columns = columns_kernels(kernel_set())

cdef struct Loading:
    Triangle source
    Hermitian a


cdef Hermitian new_hermitian(Arena *arena, Py_ssize_t n, int parts) noexcept nogil:
    """Columns lie an odd number of cache lines apart, so that a row is spread over the cache."""
    cdef Py_ssize_t rows = (n + ALIGNMENT - 1) & -ALIGNMENT, span = rows | ALIGNMENT
    cdef Layout layout = Layout(rows=rows, imaginary=span if parts == 2 else 0,
                                across=(parts * span) | ALIGNMENT)
    return Hermitian(n=n, layout=layout, data=take_doubles(arena, rows * layout.across))


cdef double *take_columns(Arena *arena, Layout layout, Py_ssize_t count) noexcept nogil:
    cdef double *data = take_doubles(arena, count * layout.across)
    if data != NULL:
        memset(data, 0, count * layout.across * sizeof(double))
    return data


cdef int load_columns(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    """A few columns go together, which suits a source that is stored by rows or by columns."""
    cdef Triangle source = (<Loading *>context).source
    cdef Hermitian a = (<Loading *>context).a
    cdef Py_ssize_t i, j, first = task * ALIGNMENT
    for i in range(first, a.n):
        for j in range(first, min(first + ALIGNMENT, i + 1)):
            column_of(a, j)[i] = entry_at(source, i, j)[0]
        if source.parts == 2:
            for j in range(first, min(first + ALIGNMENT, i + 1)):
                column_of(a, j)[i + a.layout.imaginary] = entry_at(source, i, j)[1]
    return SUCCESS


cdef int load(Team *team, Triangle source, Hermitian a) noexcept nogil:
    cdef Loading job = Loading(source, a)
    cdef int status = parallel_for(team, load_columns, &job, a.layout.rows // ALIGNMENT,
                                   1.0 * a.n * a.n)
    complete(a)
    return status


cdef void permute_plane(Hermitian a, const Py_ssize_t *order, double *kept,
                        char *is_placed) noexcept nogil:
    """Follow each cycle of the columns, and permute the rows of each as it moves."""
    cdef Py_ssize_t i, j, start
    cdef const double *source
    memset(is_placed, 0, a.n)
    for start in range(a.n):
        j = start
        if not is_placed[start]:
            memcpy(kept, column_of(a, start), a.n * sizeof(double))
        while not is_placed[j]:
            source = kept if order[j] == start else column_of(a, order[j])
            for i in range(j, a.n):
                column_of(a, j)[i] = source[order[i]]
            is_placed[j], j = True, order[j]


cdef int permute(Team *team, Hermitian a, const Py_ssize_t *order) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef double *scratch = take_doubles(&arena, 2 * a.n)
    cdef Hermitian imaginary = a
    if scratch == NULL:
        return OUT_OF_MEMORY
    mirror(whole(a), False)
    permute_plane(a, order, scratch, <char *>(scratch + a.n))
    if a.layout.imaginary:
        imaginary.data += a.layout.imaginary
        permute_plane(imaginary, order, scratch, <char *>(scratch + a.n))
    complete(a)
    release(&arena)
    return team_status(team)


cdef void complete_plane(Hermitian a, double sign) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(a.layout.rows):
        for i in range(max(a.n, j), a.layout.rows):
            column_of(a, j)[i] = 0
        for i in range(j & -ALIGNMENT, j):
            column_of(a, j)[i] = sign * column_of(a, i)[j]
        if sign < 0:
            column_of(a, j)[j] = 0


cdef void complete(Hermitian a) noexcept nogil:
    complete_plane(a, 1)
    if a.layout.imaginary:
        a.data += a.layout.imaginary
        complete_plane(a, -1)


cdef Sizes measure(Hermitian a, double *scratch) noexcept nogil:
    """A size is the diagonal entry of a definite matrix. In an indefinite one that may be small by
    chance, so a coupling counts too, as its square over the largest entry of the other row."""
    cdef Sizes sizes = Sizes(of_rows=scratch, least=INFINITY, largest=0, largest_entry=0)
    cdef double *weights = scratch + a.layout.across
    cdef Py_ssize_t i
    for i in range(a.layout.rows):
        sizes.of_rows[i], weights[i] = 0, 1
    if not by_columns.measure(a.layout, a.data, 1, weights, sizes.of_rows):
        sizes.largest_entry = INFINITY
        return sizes
    for i in range(a.layout.rows):
        sizes.largest_entry = max(sizes.largest_entry, sizes.of_rows[i])
        weights[i] = 1 / max(sizes.of_rows[i], 2.0 ** -1022)
        sizes.of_rows[i] = abs(column_of(a, i)[i])
    by_columns.measure(a.layout, a.data, 2, weights, sizes.of_rows)
    for i in range(a.n):
        sizes.least = min(sizes.least, sizes.of_rows[i])
        sizes.largest = max(sizes.largest, sizes.of_rows[i])
    return sizes


cdef int bring_into_range(Hermitian a, double largest) noexcept nogil:
    if is_safe(largest) and not 0 < largest < 2.0 ** -20:
        return 0
    cdef int exponent = exponent_of(largest) & -2
    cdef Py_ssize_t j, count
    cdef double *column
    for j in range(a.n):
        column, count = column_of(a, j) + (j & -ALIGNMENT), a.n - (j & -ALIGNMENT)
        copy_scaled(count, column, -exponent, column)
        if a.layout.imaginary:
            copy_scaled(count, column + a.layout.imaginary, -exponent, column + a.layout.imaginary)
    return exponent
