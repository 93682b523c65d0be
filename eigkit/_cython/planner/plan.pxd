# The cheapest methods that the facts about a block allow. The choice decides time only.

from ..numbers.slices cimport Slice, length_of
from ..numbers.tridiagonal cimport Tridiagonal
from .classify cimport Facts
from .tolerances cimport LARGEST_REFINED

cdef enum Digits:
    NORMWISE        # The entries have errors of eps |T| already, so no block counts as graded.
    FASTEST         # The error is a few eps |T|, or less where that costs little.
    LAST_DIGIT      # Each eigenvalue is rounded to the nearest double.
    DEFAULT_DIGITS  # That holds up to LARGEST_REFINED rows, and ten digits are right beyond.

cdef enum Vectors:
    NO_VECTORS
    BEST_VECTORS         # The planner chooses.
    MERGED_VECTORS       # They come from divide and conquer, unless the block is graded.
    INDEPENDENT_VECTORS  # Each is accurate by itself, and so orthogonal to those of other calls.

# A request for some of the eigenvalues only asks for the last digit, and for independent vectors
# or none.
cdef struct Request:
    Slice indices
    Digits digits
    Vectors vectors

cdef enum Estimator:
    GERSHGORIN
    STURM_COUNTS
    DIVIDE_AND_CONQUER

# What follows the estimates.
cdef struct Plan:
    Slice refined     # These eigenvalues are refined,
    double tolerance  # to this relative error, or to the nearest double if it is zero.
    bint independent  # The vectors come from factorizations, and not from divide and conquer.

# The times of the two ways to the vectors depend on these.
cdef struct Workload:
    double components  # The independent vectors have this many to compute.
    double share       # Symmetry leaves only this share of that work.
    double merges_ns   # Assembling the merged vectors takes this long, or 0 if that is unknown.

# Tell whether it is worth trying to find each eigenpair from the rows round one row.
cdef bint plans_by_rows(const Tridiagonal *matrix, Facts facts, Request request) noexcept nogil

# Tell whether selecting the eigenvalues that no row has found is faster than starting again.
cdef bint are_enough(Py_ssize_t n, const char *found) noexcept nogil

# Give the number of rows by which pieces of the block should overlap, or 0 if pieces would not pay.
cdef Py_ssize_t plan_overlap(const Tridiagonal *matrix, Facts facts,
                             Request request) noexcept nogil

cdef Estimator plan_estimates(const Tridiagonal *matrix, Facts facts,
                              Request request) noexcept nogil

cdef Plan plan_refinement(Py_ssize_t n, Facts facts, Request request, Estimator estimator,
                          Workload workload) noexcept nogil

# These two guess from a sample of the rows whether the vectors are localized. In the first, the
# diagonal makes nearly all decay by this factor within eight rows. In the second, most rows differ
# from the next but one by orders of magnitude.
cdef bint diagonal_outweighs(const Tridiagonal *matrix, double decay) noexcept nogil
cdef bint entries_jump(const Tridiagonal *matrix) noexcept nogil


cdef inline Slice indices_to_compute(const Tridiagonal *matrix, Request request) noexcept nogil:
    """A zero diagonal makes the spectrum symmetric, so the upper half gives the whole."""
    if matrix.largest_d == 0 and length_of(request.indices) == matrix.n:
        return Slice(matrix.n // 2, matrix.n)
    return request.indices


cdef inline bint wants_ten_digits_only(Py_ssize_t n, Request request) noexcept nogil:
    """Then each estimate that has ten digits saves O(n) time."""
    return (request.digits == DEFAULT_DIGITS and request.vectors == NO_VECTORS
            and n > LARGEST_REFINED)


cdef inline bint depends_on_spectrum(Py_ssize_t n, Request request) noexcept nogil:
    """If every eigenvalue is refined and no vector is wanted, there is nothing left to choose."""
    return request.vectors != NO_VECTORS or request.digits <= FASTEST or n > LARGEST_REFINED
