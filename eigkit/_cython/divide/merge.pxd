# One step of Cuppen's method finds the eigenvalues of a block from those of its two halves.

from ..runtime.threads cimport Team
from ..secular.roots cimport Secular

# This is known of each eigenpair of a solved block, in ascending order. A vector has a slot, which
# names the column that holds it from the leaves up; of the vector itself only the ends are kept.
cdef struct Pairs:
    double *value
    double *first
    double *last
    Py_ssize_t *slot

# (x, y) becomes (cosine x + sine y, cosine y - sine x), for the vectors in two slots.
cdef struct Rotation:
    Py_ssize_t x, y
    double cosine, sine

# The vectors of the two halves become those of the block in two steps. First the rotations are
# applied in order, and then those in `slots` are multiplied by the eigenvectors of `secular`.
cdef struct Merge:
    Py_ssize_t start, middle, stop
    Py_ssize_t rotation_count
    Rotation *rotations  # It is NULL if no vectors are wanted.
    Py_ssize_t *slots
    Secular secular


# Update pairs[start:stop], given the off-diagonal `coupling` that was torn out between the halves,
# and fill in `merge`, whose arrays hold stop - start entries. Changes to the matrix of
# up to `tolerance` are neglected. A last merge needs no `vectors` if only its values are wanted.
cdef int merge_halves(Team *team, Merge *merge, Pairs pairs, double coupling, double tolerance,
                      bint vectors) noexcept nogil
