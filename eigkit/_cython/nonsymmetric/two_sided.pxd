# The left and the right eigenvector of one eigenvalue, in O(n) time.

from ..numbers.complex_numbers cimport ComplexDD
from ..numbers.slices cimport Slice
from ..numbers.wide_exponents cimport Wide, WideComplex
from ..runtime.arena cimport Arena
from .balanced cimport Balanced
from .eigenvalues cimport Diagonals

cdef enum:
    LEFT = 0
    RIGHT = 1
    NONE = -1
    # The balanced matrix is scaled to about 2 to this power, which keeps the pivots finite.
    NORM_EXPONENT = 300

# This is a matrix as the factorizations want it.
ctypedef struct Prepared:
    Diagonals original
    double largest  # This is the largest magnitude of an original entry.
    Balanced balanced
    int exponent  # The balanced matrix has the original's eigenvalues times 2^exponent.
    Wide *above[2]  # These are the superdiagonals of A^T and of A, in the balanced scale.

ctypedef struct Workspace:
    # These are the reciprocals of the pivots of the two factorizations.
    double complex *from_top
    double complex *from_bottom
    ComplexDD *pivots  # In double-double, the pivots from the top are kept here.
    WideComplex *components[2]  # These are the left vector y and the right vector x.
    double complex *vector
    char *pinned  # The vectors are held at zero in the rows that are marked here.
    Py_ssize_t refinements  # This counts the vectors that needed refining, for the trace.

# A target is an eigenvalue in the balanced scale, with the rows of its unreduced block.
ctypedef struct Target:
    double complex w
    Slice rows

# This tells how good the vectors x and y in a workspace are. All is in the balanced scale.
ctypedef struct Fit:
    Py_ssize_t peak  # |x y| is largest in this row. It is NONE if every row is pinned.
    double balanced_residual  # The unit vectors of the balanced matrix have this residual.
    double original_residual  # This bounds the residuals of the original matrix's unit vectors.
    double sensitivity  # This is |y|^T |A| |x| / |y^T x|.
    bint backward_stable  # Rounding errors in the entries would explain the twisted pivot.
    double complex step  # This leads from the shift to the Rayleigh quotient.


# Check arena.failed after these two.
cdef void prepare_matrix(Arena *arena, Diagonals original, Prepared *matrix) noexcept nogil
cdef Workspace *new_workspaces(Arena *arena, int count, Py_ssize_t n) noexcept nogil

# Leave in the workspace vectors that have a small residual for the balanced matrix.
cdef Fit fit_vectors(const Prepared *matrix, Target target, Workspace *work) noexcept nogil

# Do the same in double-double, for the shift w + low_part.
cdef Fit fit_precisely(const Prepared *matrix, Target target, double complex low_part,
                       Workspace *work) noexcept nogil

# Refine the vectors until their residuals are small for the original matrix too, and tell whether
# that succeeded.
cdef bint refine_vectors(const Prepared *matrix, Target target, Workspace *work,
                         Fit *fit) noexcept nogil

# Write to work.vector the unit vector of one side, with the sign rule.
cdef void normalize(Py_ssize_t n, Workspace *work, int side) noexcept nogil
