"""Calls of dlaed4, dlaed9 and dstedc on contiguous arrays. Each returns INFO."""

from ..dlaed4 cimport dlaed4 as c_dlaed4
from ..dlaed9 cimport dlaed9 as c_dlaed9
from ..stedc cimport dstedc as c_dstedc
from .arrays cimport data_of

cimport numpy as cnp

cnp.import_array()


cdef inline double *doubles(cnp.ndarray array) noexcept:
    return <double *>data_of(array)


def dlaed4(int i, d, z, double rho, delta, root):
    cdef int n = len(d), info = 0
    cdef double *array[4]
    array[:] = [doubles(d), doubles(z), doubles(delta), doubles(root)]
    with nogil:
        c_dlaed4(&n, &i, array[0], array[1], array[2], &rho, array[3], &info)
    return info


def dlaed9(int kstart, int kstop, d, z, double rho, w, q, s):
    cdef int k = len(d), ld = max(k, 1), info = 0
    cdef double *array[5]
    array[:] = [doubles(w), doubles(q), doubles(d), doubles(z), doubles(s)]
    with nogil:
        c_dlaed9(&k, &kstart, &kstop, &k, array[0], array[1], &ld, &rho, array[2], array[3],
                 array[4], &ld, &info)
    return info


def dstedc(bytes compz, d, e, z, work, iwork, bint query):
    cdef int n = len(d), ldz = max(n, 1), info = 0
    cdef int lwork = -1 if query else len(work), liwork = len(iwork)
    cdef char job = compz[0]
    cdef int *integers = <int *>data_of(iwork)
    cdef double *array[4]
    array[:] = [doubles(d), doubles(e), doubles(z), doubles(work)]
    with nogil:
        c_dstedc(&job, &n, array[0], array[1], array[2], &ldz, array[3], &lwork, integers, &liwork,
                 &info)
    return info
