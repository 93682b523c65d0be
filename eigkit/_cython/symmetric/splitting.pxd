# A symmetric tridiagonal cut into blocks, each of which is then solved at its own scale.

from ..numbers.tridiagonal cimport Entries, rows_of
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Task, Team

cdef struct Blocks:
    Entries entries
    Py_ssize_t count
    Py_ssize_t *start  # Block b has the rows from start[b] up to start[b + 1].


cdef inline Entries block_at(const Blocks *blocks, Py_ssize_t b) noexcept nogil:
    return rows_of(blocks.entries, blocks.start[b], blocks.start[b + 1])


# Cut wherever a coupling is too small for double-double to notice, however graded the matrix.
cdef int split(Arena *arena, Entries entries, Blocks *blocks) noexcept nogil

# Run a task on the `count` blocks that are listed in `chosen`, or on the first so many if that is
# NULL. Its time is about `linear` nanoseconds for each row and `quadratic` for each pair of rows.
cdef int for_blocks(Team *team, const Blocks *blocks, Py_ssize_t count, const Py_ssize_t *chosen,
                    Task task, void *context, double linear, double quadratic) noexcept nogil


cdef inline int for_each_block(Team *team, const Blocks *blocks, Task task, void *context,
                               double linear, double quadratic) noexcept nogil:
    return for_blocks(team, blocks, blocks.count, NULL, task, context, linear, quadratic)
