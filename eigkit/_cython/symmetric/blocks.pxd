# A symmetric tridiagonal cut into blocks, each of which is then solved at its own scale.

from ..numbers.tridiagonal cimport Entries, rows_of
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Task, Team

cdef struct Blocks:
    Entries entries
    Py_ssize_t count
    Py_ssize_t *start  # block b has rows start[b]..start[b + 1]


cdef inline Entries block_at(const Blocks *blocks, Py_ssize_t b) noexcept nogil:
    return rows_of(blocks.entries, blocks.start[b], blocks.start[b + 1])


# Cut wherever a coupling is too small for double-double to notice, however graded the matrix.
cdef int split(Arena *arena, Entries entries, Blocks *blocks) noexcept nogil

# Run a task on each block, whose time is about `linear` nanoseconds for each row and `quadratic`
# for each pair of rows.
cdef int for_each_block(Team *team, const Blocks *blocks, Task task, void *context, double linear,
                        double quadratic) noexcept nogil

# Block b has the eigenvalues w[offset[b]:offset[b + 1]]. Sort w, and for each of its former entries
# point `columns` at its block's first row in its column of v. So each vector is computed in place.
cdef int assign_columns(Team *team, const Blocks *blocks, const Py_ssize_t *offset, double *w,
                        double *v, Py_ssize_t ldv, double **columns) noexcept nogil
