"""Every test here is against a constant of tolerances.h, and none against a cost."""

from ..numbers.scaling cimport largest_magnitude
from .tolerances cimport ESTIMATE_ERROR, GRADED, HAS_TEN_DIGITS, LEAST_SCALE, MIXED, SEPARATED


cdef Facts classify_entries(const Tridiagonal *matrix) noexcept nogil:
    return Facts(graded=matrix.least_row < GRADED * matrix.norm,
                 narrow=matrix.high - matrix.low <= ESTIMATE_ERROR / 2 * matrix.norm,
                 separated=False, clustered=0, small=Slice(0, matrix.n), scale=matrix.norm)


cdef double scale_of_couplings(const Tridiagonal *matrix) noexcept nogil:
    cdef double scale = 4 * largest_magnitude(matrix.n - 1, matrix.e)
    return min(max(scale, LEAST_SCALE * matrix.norm), matrix.norm)


cdef Slice indices_within(Py_ssize_t n, const double *w, double bound) noexcept nogil:
    cdef Slice within = Slice(0, n)
    while within.first < within.stop and w[within.first] < -bound:
        within.first += 1
    while within.first < within.stop and w[within.stop - 1] > bound:
        within.stop -= 1
    return within


cdef Py_ssize_t end_of_overlap(const Tridiagonal *matrix, const double *w,
                               Py_ssize_t j) noexcept nogil:
    j += 1
    while j < matrix.n and w[j] - w[j - 1] < 4 * ESTIMATE_ERROR * matrix.norm:
        j += 1
    return j


cdef void classify_spectrum(const Tridiagonal *matrix, const double *w,
                            Facts *facts) noexcept nogil:
    """A pair's size is at least its eigenvalue, and at least the least diagonal entry."""
    cdef Slice mixed = indices_within(matrix.n, w, MIXED * matrix.norm)
    cdef Py_ssize_t stop, first = 0
    facts.graded |= matrix.least_d <= GRADED * matrix.norm and mixed.stop - mixed.first > 1
    facts.small = indices_within(matrix.n, w, HAS_TEN_DIGITS * facts.scale)
    facts.separated = True
    while first < matrix.n:
        stop = end_of_overlap(matrix, w, first)
        if stop - first > 1:
            facts.clustered += stop - first
        if stop - first > 1 or (first > 0 and w[first] - w[first - 1] < SEPARATED * matrix.norm):
            facts.separated = False
        first = stop
