# The working copy of a Hermitian matrix, in the layout of columns_kernel.h.

from libc.string cimport memset

from ..reduction.triangle cimport Triangle
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .columns_kernel cimport Layout, columns_table
from .multiply_kernel cimport View

cdef const columns_table *by_columns

# Rows and columns from n on, up to those of the layout, hold zeros.
cdef struct Hermitian:
    Py_ssize_t n
    Layout layout
    double *data

# The sizes estimate the diagonal of D^2, if the matrix is D H D and the entries of H are at most 1.
cdef struct Sizes:
    double *of_rows
    double least, largest
    double largest_entry  # It is infinite if any entry is not finite.

# The data are NULL if the arena fails.
cdef Hermitian new_hermitian(Arena *arena, Py_ssize_t n, int parts) noexcept nogil

# Take columns of the same layout, which hold zeros.
cdef double *take_columns(Arena *arena, Layout layout, Py_ssize_t count) noexcept nogil

cdef int load(Team *team, Triangle source, Hermitian a) noexcept nogil

# Make row and column order[i] row and column i.
cdef int permute(Team *team, Hermitian a, const Py_ssize_t *order) noexcept nogil

# Fill the diagonal blocks, and the rows and columns beyond n, once the lower triangle is there.
cdef void complete(Hermitian a) noexcept nogil

# `scratch` holds two columns, and the sizes are left in it.
cdef Sizes measure(Hermitian a, double *scratch) noexcept nogil

# Scale a matrix with this largest entry, unless it is safe from overflow and underflow as it is.
# Give the even exponent of the power of two that was divided out.
cdef int bring_into_range(Hermitian a, double largest) noexcept nogil


cdef inline double *column_of(Hermitian a, Py_ssize_t j) noexcept nogil:
    return a.data + j * a.layout.across


cdef inline View columns_at(Hermitian a, double *data, Py_ssize_t count) noexcept nogil:
    return View(data=data, rows=a.n, columns=count, down=1, across=a.layout.across,
                imaginary=a.layout.imaginary, conjugated=False)


cdef inline View whole(Hermitian a) noexcept nogil:
    return columns_at(a, a.data, a.n)


cdef inline void clear_rows(Layout layout, double *x, Py_ssize_t first,
                            Py_ssize_t stop) noexcept nogil:
    memset(x + first, 0, (stop - first) * sizeof(double))
    if layout.imaginary:
        memset(x + layout.imaginary + first, 0, (stop - first) * sizeof(double))
