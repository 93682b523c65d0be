# The left and the right eigenvector of one eigenvalue, in O(n) time.

from ..runtime.arena cimport Arena
from .balanced cimport Balanced
from .complex_pairs cimport Point
from .eigenvalues cimport Diagonals
from .wide_numbers cimport Component, Entry

cdef enum:
    LEFT = 0
    RIGHT = 1
    NONE = -1
    NORM_EXPONENT = 300  # of the balanced matrix, which with the least pivot keeps pivots finite

# A matrix as the factorizations want it.
ctypedef struct Prepared:
    Diagonals original
    double largest   # of the original entries
    Balanced balanced
    int exponent     # by which `balanced` is scaled
    Entry *above[2]  # by side: the superdiagonal of A^T or of A, scaled like `balanced`

ctypedef struct Workspace:
    double complex *from_top  # the reciprocals of the pivots
    double complex *from_bottom
    Point *pivots             # from the top, in double-double
    Component *components[2]  # by side
    double complex *vector
    char *pinned              # rows where the vector is held at zero

# An eigenvalue in the balanced scale, and the rows of its unreduced block.
ctypedef struct Target:
    double complex w
    Py_ssize_t start, stop

# How well the vectors x and y in a workspace fit. All is in the balanced scale.
ctypedef struct Fit:
    Py_ssize_t peak     # the row where |x y| is largest, or NONE if every row is pinned
    double residual     # of the balanced matrix's unit vectors
    double sensitivity  # |y|^T |A| |x| / |y^T x|
    bint tight          # whether rounding the entries would explain the twisted pivot
    double misfit       # the larger residual of the original matrix's unit vectors, or a bound
    double complex step  # from the shift to the Rayleigh quotient


# Check arena.failed after these two.
cdef void prepare_matrix(Arena *arena, Diagonals original, Prepared *matrix) noexcept nogil
cdef Workspace *new_workspaces(Arena *arena, int count, Py_ssize_t n) noexcept nogil

# Leave in the workspace vectors that fit the balanced matrix.
cdef Fit fit_vectors(const Prepared *matrix, Target target, Workspace *work) noexcept nogil

# The same in double-double, for the shift w + rest.
cdef Fit fit_precisely(const Prepared *matrix, Target target, double complex rest,
                       Workspace *work) noexcept nogil

# Then make them fit the original matrix too, if they do not yet. Tell whether they now do.
cdef bint sharpen(const Prepared *matrix, Target target, Workspace *work, Fit *fit) noexcept nogil

# Write to work.vector the unit vector of one side, with the sign rule.
cdef void normalize(Py_ssize_t n, Workspace *work, int side) noexcept nogil
