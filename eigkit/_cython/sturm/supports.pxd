# The rows in which each vector of a run is first sought. A wrong guess costs only time.

from libc.math cimport fabs

from ..numbers.slices cimport Slice, overlap_of
from .clusters cimport gap_of
from .request cimport GAP_FRACTION
from .subset cimport Eigenvalue, Subset

cdef enum:
    SHORT_REACH = 48  # rows


cdef inline Slice widened(const Subset *subset, Slice support, Py_ssize_t margin) noexcept nogil:
    return overlap_of(Slice(support.first - margin, support.stop + margin),
                      Slice(0, subset.matrix.n))


cdef inline bint is_long(const Subset *subset, const Slice *supports, Py_ssize_t j) noexcept nogil:
    return supports == NULL or 4 * (supports[j].stop - supports[j].first) > subset.matrix.n


cdef inline Py_ssize_t end_of_decay(const Subset *subset, const Eigenvalue *this,
                                    Py_ssize_t side) noexcept nogil:
    """Where, to first order, a vector that reaches its `row` has died out; or -1. The decay is
    asked for twice over, since the way from that row may lead up to the peak first."""
    cdef double coupling, distance, decay = 1, enough = (GAP_FRACTION * gap_of(this)) ** 2
    cdef Py_ssize_t i = <Py_ssize_t>this.row, _step
    for _step in range(SHORT_REACH):
        i += side
        if decay <= enough or not 0 <= i < subset.matrix.n:
            return i - side
        coupling, distance = fabs(subset.matrix.e[i - (side > 0)]), fabs(subset.matrix.d[i] - this.value)
        if coupling < distance:
            decay *= coupling / distance
    return -1


cdef inline void choose_windows(const Subset *subset, const Slice *given, bint may_shorten,
                                Slice *supports) noexcept nogil:
    """The jitter confines some tight vectors to a few rows, which only their probes can tell."""
    cdef Py_ssize_t j, n = subset.matrix.n
    cdef Slice own
    for j in range(subset.count):
        supports[j] = given[j] if given != NULL else Slice(0, n)
        if may_shorten and n > 8 * SHORT_REACH and 0 <= subset.of[j].row < n:
            own = Slice(end_of_decay(subset, subset.of + j, -1), end_of_decay(subset, subset.of + j, 1) + 1)
            if own.first >= 0 and own.stop > 0:
                supports[j] = own
