# Cuppen's divide and conquer has two stages. This one finds the eigenvalues from the first and
# last rows of the eigenvectors alone, in O(n log n) time. It can leave a record, from which
# assemble.pyx forms the whole vectors if they turn out to be wanted.

from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from ..secular.boxtree cimport part_start
from .merge cimport Merge, Pairs

cdef struct Record:
    Py_ssize_t n
    Py_ssize_t leaves     # It is a power of two.
    double *leaf_vectors  # Each slot has LEAF entries, from the first row of its leaf on.
    Merge *merges         # The last merge is number 1, and follows merges 2 and 3, and so on.
    Py_ssize_t *slot      # Each eigenvalue's vector is in this slot.


# Find the ascending eigenvalues, in the matrix's scaled units. That takes O(n) memory, and
# a record takes O(n log n) from `arena`. NO_CONVERGENCE leaves the team fit for more work.
cdef int divide_and_conquer(Team *team, const Tridiagonal *matrix, double *w, Record *record,
                            Arena *arena) noexcept nogil

# Find the eigenvalues alone, each with an error of a few eps (|w| + scale). The scale is |T|, or
# anything down to scale_of_couplings.
cdef int divide_to_scale(Team *team, const Tridiagonal *matrix, double scale,
                         double *w) noexcept nogil

# Find them into the caller's `pairs`, with the first and last row of each vector. The eigenvalues
# have the same bits either way, and with or without a record, whose slots are those of `pairs`.
cdef int solve_with_ends(Team *team, const Tridiagonal *matrix, Pairs pairs, Record *record,
                         Arena *arena) noexcept nogil
