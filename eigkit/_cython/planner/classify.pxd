# Facts about an unreduced block. They decide which methods may run, and so the accuracy.

from ..numbers.slices cimport Slice
from ..numbers.tridiagonal cimport Tridiagonal

cdef struct Facts:
    # A block is graded if errors of eps |T| would spoil a pair that the entries determine better.
    # That is so if a row is far smaller than |T|, or if the diagonal allows pairs of a small size
    # and at least two eigenvalues are small enough for their vectors to mix.
    bint graded
    bint narrow           # Gershgorin's discs already locate every eigenvalue to ESTIMATE_ERROR.
    bint separated        # All gaps are wide next to |T|.
    Py_ssize_t clustered  # The estimates cannot tell this many eigenvalues from a neighbour.
    Slice small           # These eigenvalues have fewer than ten digits in their estimates.
    double scale          # An estimate w errs by a few eps (|w| + scale). It is at most |T|.

# Give the facts that the entries show. Until the estimates add theirs, nothing is separated.
cdef Facts classify_entries(const Tridiagonal *matrix) noexcept nogil

# Give the least scale that divide and conquer can keep to. No diagonal entry adds to it.
cdef double scale_of_couplings(const Tridiagonal *matrix) noexcept nogil

# Add the facts that the ascending estimates of all eigenvalues show.
cdef void classify_spectrum(const Tridiagonal *matrix, const double *w, Facts *facts) noexcept nogil

# Give the first index above j whose estimate can be told from the one before it.
cdef Py_ssize_t end_of_overlap(const Tridiagonal *matrix, const double *w,
                               Py_ssize_t j) noexcept nogil

# Give the indices of those among n ascending numbers that are at most `bound` in magnitude.
cdef Slice indices_within(Py_ssize_t n, const double *w, double bound) noexcept nogil
