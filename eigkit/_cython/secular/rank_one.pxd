# diag(d) + rho z z^H and the arrowhead [[diag(d), z], [z^H, alpha]], for any finite entries.

from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .forward_stable cimport Equation, Root

# The matrix has the order n + arrowhead. Each z is `parts` doubles: 2 if it is complex.
cdef struct Matrix:
    Py_ssize_t n
    const double *d
    const double *z
    int parts
    bint arrowhead
    double corner  # This is alpha or rho.

# A problem is the matrix times sign 2^-exponent, where the sign makes rho positive. Its rows,
# sorted by d, are called slots; an arrowhead has one more before them. Each slot stands for one
# eigenvalue. The first slot with a nonzero z at each pole has the secular root above that pole, and
# every other has its own d.
cdef struct Problem:
    Matrix matrix
    Py_ssize_t order
    double sign
    int exponent
    Equation equation
    Py_ssize_t *row  # Each slot stands for this row.
    Py_ssize_t *below  # Each slot has so many terms below its root, or -1 if it has no root.
    # These hold the pole and the z of each part of each row, in the caller's order.
    double *row_pole
    double *row_z

cdef struct Eigenvalue:
    double value, sigma, mu  # The value is sigma + mu, rounded, in the caller's units.
    Py_ssize_t slot
    Root root  # This is set only if the slot has a root.
    bint searched  # The root came from find_root, and not from an estimate.


cdef int prepare(Team *team, Arena *arena, Problem *problem, Matrix matrix) noexcept nogil

# Do the same for diag(d)^2 + rho z z^H, with d >= 0 and rho >= 0. Every Eigenvalue is then the
# square root of one: a singular value of diag(d) with the row sqrt(rho) z^H added. The vectors are
# the right singular vectors. Relative accuracy reaches half as many decades down as for
# eigenvalues.
cdef int prepare_singular(Team *team, Arena *arena, Problem *problem, Matrix matrix) noexcept nogil

# Find eigenvalues first..first + count, ascending. Each is the same whatever else is asked for.
cdef int find_eigenvalues(Team *team, const Problem *problem, Py_ssize_t first, Py_ssize_t count,
                          Eigenvalue *result) noexcept nogil

# Do the same in O(n log n) time for any number, if only the `value` of each is wanted.
cdef int find_values(Team *team, const Problem *problem, Py_ssize_t first, Py_ssize_t count,
                     Eigenvalue *result) noexcept nogil

# Count the eigenvalues that are at most x.
cdef int count_eigenvalues(Team *team, const Problem *problem, double x,
                           Py_ssize_t *count) noexcept nogil

# Write the unit eigenvector. Without the sign rule, a secular root's is a positive multiple of
# z / (d - eigenvalue).
cdef void write_vector(const Problem *problem, const Eigenvalue *eigenvalue, bint sign_rule,
                       double *column) noexcept nogil
