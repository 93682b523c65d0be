# All eigenpairs of a block whose vectors are short, in O(n) time: as many as can be row by row, and
# the rest as selections. All are in the scaled matrix's units, and right to the last digit.

from ..local.candidates cimport Candidates
from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team

cdef struct ByRows:
    bint solved  # whether this route has taken the block
    Candidates candidates
    char *found  # for each index, whether a row has that eigenvalue


cdef inline Py_ssize_t next_found(Py_ssize_t n, const char *found, Py_ssize_t j) noexcept nogil:
    """Or n. A `found` of NULL stands for none."""
    while j < n and (found == NULL or not found[j]):
        j += 1
    return j


# Whether selecting the others is faster than starting again.
cdef bint are_enough(Py_ssize_t n, const char *found) noexcept nogil

# Whether this route is worth a try.
cdef bint suits_rows(const Tridiagonal *matrix, bint graded, bint for_vectors) noexcept nogil

# Fill w, unless too few rows have a pair of their own.
cdef int values_by_rows(Team *team, Arena *arena, const Tridiagonal *matrix, bint for_vectors,
                        ByRows *rows, double *w) noexcept nogil

cdef int vectors_by_rows(Team *team, const Tridiagonal *matrix, const ByRows *rows,
                         double **columns) noexcept nogil

# The vectors that are not `found`, as selections.
cdef int select_vectors(Team *team, const Tridiagonal *matrix, const char *found,
                        double **columns) noexcept nogil
