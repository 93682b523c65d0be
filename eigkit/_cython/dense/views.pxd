# Parts of matrices, and their products on eigkit's threads. multiply_kernel.h describes a view.

from libc.string cimport memcpy

from ..numbers.slices cimport Slice, length_of
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .multiply_kernel cimport View

# Every product needs this. It has scratch for each thread that the team may use.
cdef struct Multiplier:
    Team *team
    double *scratch

cdef Multiplier new_multiplier(Team *team, Arena *arena) noexcept nogil

# Add factor a b to c, or replace c by it, on the thread of this worker. The columns of c, or else
# its rows, must be contiguous.
cdef void multiply(const Multiplier *multiplier, int worker, View c, bint adds, double factor,
                   View a, View b) noexcept nogil

# Do the same on all threads, and give the team's status. If `lower` is set, c is square, and only
# its lower triangle and its diagonal blocks of order ALIGNMENT are sure to be computed.
cdef int multiply_together(const Multiplier *multiplier, View c, bint lower, bint adds,
                           double factor, View a, View b) noexcept nogil

# Make the upper triangle of a square matrix the mirror image of the lower one, or exchange the two.
# Either way the entries are conjugated.
cdef void mirror(View a, bint exchanges) noexcept nogil


cdef inline View part(View a, Slice rows, Slice columns) noexcept nogil:
    a.data += rows.first * a.down + columns.first * a.across
    a.rows, a.columns = length_of(rows), length_of(columns)
    return a


cdef inline View some_rows(View a, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    return part(a, Slice(first, stop), Slice(0, a.columns))


cdef inline View some_columns(View a, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    return part(a, Slice(0, a.rows), Slice(first, stop))


cdef inline View transposed(View a) noexcept nogil:
    a.rows, a.columns, a.down, a.across = a.columns, a.rows, a.across, a.down
    return a


cdef inline View adjoint(View a) noexcept nogil:
    a.conjugated = not a.conjugated
    return transposed(a)


cdef inline double *entry_of(View a, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return a.data + i * a.down + j * a.across


cdef inline double product_ns(View c, Py_ssize_t depth) noexcept nogil:
    """Give a rough serial time for a product."""
    return 0.1 * c.rows * c.columns * depth * (4 if c.imaginary else 1)


cdef inline void copy_column(View source, Py_ssize_t k, View target, Py_ssize_t j) noexcept nogil:
    cdef size_t size = source.rows * sizeof(double)
    memcpy(entry_of(target, 0, j), entry_of(source, 0, k), size)
    if source.imaginary:
        memcpy(entry_of(target, 0, j) + target.imaginary, entry_of(source, 0, k) + source.imaginary,
               size)
