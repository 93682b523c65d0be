# A block of two rows has a closed form. A matrix that splits into many would otherwise spend its
# time in setting up.

from ..numbers.tridiagonal cimport Entries

# The second vector is (cosine, sine), and the first is at right angles to it.
cdef struct Rotation:
    double cosine, sine

# Tell whether the nearest doubles are certain. If not, w, which may be d, is left as it is.
cdef bint solve_two_rows(Entries entries, double *w, Rotation *rotation) noexcept nogil

cdef void write_two_vectors(Rotation rotation, double **columns) noexcept nogil
