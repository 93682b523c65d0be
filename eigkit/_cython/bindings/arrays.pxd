# Raw access to arrays that the Python layer has made contiguous and given the right dtype.

cimport numpy as cnp


cdef inline void *data_of(cnp.ndarray array) noexcept:
    return NULL if array is None else cnp.PyArray_DATA(array)


cdef inline double *advanced(double *array, Py_ssize_t offset) noexcept nogil:
    return NULL if array == NULL else array + offset


cdef inline int parts_of(cnp.ndarray array) noexcept:
    """The number of doubles in an entry."""
    return 2 if cnp.PyArray_ISCOMPLEX(array) else 1
