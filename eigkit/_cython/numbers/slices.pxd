# A range of rows or of indices. As in Python, `stop` is not included.

cdef struct Slice:
    Py_ssize_t first, stop


cdef inline Py_ssize_t length_of(Slice a) noexcept nogil:
    return a.stop - a.first


cdef inline Slice union_of(Slice a, Slice b) noexcept nogil:
    return Slice(min(a.first, b.first), max(a.stop, b.stop))


cdef inline Slice overlap_of(Slice a, Slice b) noexcept nogil:
    return Slice(max(a.first, b.first), min(a.stop, b.stop))
