# Raw access to arrays that the Python layer has made contiguous and given the right dtype, and the
# tests for plain arguments, which need not pass through that layer.

cimport numpy as cnp

cdef enum:
    MOST_PLAIN_ENTRIES = 1 << 23  # Larger results are first weighed against the memory.


cdef inline void *data_of(cnp.ndarray array) noexcept:
    return NULL if array is None else cnp.PyArray_DATA(array)


cdef inline double *advanced(double *array, Py_ssize_t offset) noexcept nogil:
    return NULL if array == NULL else array + offset


cdef inline int parts_of(cnp.ndarray array) noexcept:
    """The number of doubles in an entry."""
    return 2 if cnp.PyArray_ISCOMPLEX(array) else 1


cdef inline bint is_plain(x, int ndim) noexcept:
    return (cnp.PyArray_CheckExact(x) and cnp.PyArray_NDIM(x) == ndim
            and cnp.PyArray_TYPE(x) == cnp.NPY_DOUBLE and cnp.PyArray_ISNOTSWAPPED(x))


cdef inline bint is_plain_number(x) except -1:
    return isinstance(x, float) or (type(x) is int and abs(x) < 2 ** 53)
