# Consecutive eigenvalues of a scaled tridiagonal, and what is known of each so far.
# planner/tolerances.h defines the size of a pair, against which gaps and errors are measured.

from ..numbers.quad_double cimport QuadDouble
from ..numbers.tridiagonal cimport Tridiagonal
from .minors_kernel cimport Minors

cdef struct Eigenvalue:
    double value     # This is the estimate, and in the end the nearest double.
    QuadDouble at    # This is the best approximation yet,
    double error     # and this bounds its error, or is infinite.
    # These describe the gap below. No eigenvalue crosses the separator when each diagonal entry
    # changes by up to relative_gap (|d| + |separator|). A tight gap has a relative gap of zero.
    double separator, relative_gap
    double size      # This bounds the size of the pair.
    int limbs        # Its vector needs this many.
    bint is_pending  # The stage in hand still has to work on it.

# The eigenvalues from index `first` on are of[0:count]. The outer two, of[-1] and of[count], serve
# to measure the gaps. They are the neighbours of the subset, or points far outside the spectrum.
cdef struct Subset:
    const Tridiagonal *matrix
    Minors minors
    Py_ssize_t first, count
    Eigenvalue *of
    double scale                # No pair in the subset has a larger size. It is at most |T|.
    bint coarse                 # The estimates are good only next to the scale.
    double tolerance            # This relative error will do in place of the nearest double.
    bint mirrors                # The diagonal is zero, and the vectors of -w are wanted too.
    const double *perturbation  # It is as in rows.h, and NULL if no gap is tight.


cdef inline Py_ssize_t lowest_of(const Subset *subset) noexcept nogil:
    """This and end_of bound the entries of `of` that are eigenvalues."""
    return -1 if subset.first > 0 else 0


cdef inline Py_ssize_t end_of(const Subset *subset) noexcept nogil:
    return subset.count + (subset.first + subset.count < subset.matrix.n)


cdef inline bint is_tight(const Eigenvalue *this) noexcept nogil:
    """A tight eigenvalue is too near a neighbour for double-double to give its vector."""
    return this.relative_gap == 0 or this[1].relative_gap == 0


cdef inline Py_ssize_t end_of_cluster(const Subset *subset, Py_ssize_t j) noexcept nogil:
    """Give the first index above j whose gap is not tight, or count + 1."""
    j += 1
    while j <= subset.count and subset.of[j].relative_gap == 0:
        j += 1
    return j


cdef inline Subset part_of(const Subset *subset, Py_ssize_t start, Py_ssize_t count) noexcept nogil:
    cdef Subset part = subset[0]
    part.first, part.count, part.of = subset.first + start, count, subset.of + start
    return part
