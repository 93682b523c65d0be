# The rows first..stop outside which a vector is zero, or negligible.

cdef struct Support:
    Py_ssize_t first, stop


cdef inline Support union_of(Support a, Support b) noexcept nogil:
    return Support(min(a.first, b.first), max(a.stop, b.stop))


cdef inline Support overlap_of(Support a, Support b) noexcept nogil:
    return Support(max(a.first, b.first), min(a.stop, b.stop))
