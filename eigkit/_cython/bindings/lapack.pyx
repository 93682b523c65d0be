"""The C-level routines, called from Python so that Ctrl-C can end them. Each returns INFO last.

The arrays are contiguous, and as long as the routines' contracts ask.
"""

cimport numpy as cnp
from cpython.exc cimport PyErr_Occurred
from libc.limits cimport INT_MAX

from ... cimport cython_lapack as routines
from ..runtime.threads cimport allow_interrupt
from .arrays cimport data_of

cnp.import_array()

cdef enum:
    MOST_ARRAYS = 7

cdef struct Call:
    double *array[MOST_ARRAYS]
    int info


cdef Call begin(tuple arrays):
    cdef Call call
    cdef Py_ssize_t k
    for k in range(MOST_ARRAYS):
        call.array[k] = <double *>data_of(arrays[k]) if k < len(arrays) else NULL
    call.info = 0
    allow_interrupt(True)
    return call


cdef int end(const Call *call) except? -1:
    allow_interrupt(False)
    return -1 if PyErr_Occurred() else call.info


def dlaed4(int i, d, z, double rho, delta, root):
    cdef int n = len(d)
    cdef Call x = begin((d, z, delta, root))
    with nogil:
        routines.dlaed4(&n, &i, x.array[0], x.array[1], x.array[2], &rho, x.array[3], &x.info)
    return end(&x)


def dlaed9(int kstart, int kstop, d, z, double rho, w, q, s):
    """q and s hold only columns kstart..kstop, which are all that the routine touches."""
    cdef int k = len(d), ld = max(k, 1)
    cdef size_t skipped = <size_t>(kstart - 1) * ld * sizeof(double)
    cdef Call x = begin((w, q, d, z, s))
    x.array[1] = <double *>(<size_t>x.array[1] - skipped)
    x.array[4] = <double *>(<size_t>x.array[4] - skipped)
    with nogil:
        routines.dlaed9(&k, &kstart, &kstop, &k, x.array[0], x.array[1], &ld, &rho, x.array[2],
                        x.array[3], x.array[4], &ld, &x.info)
    return end(&x)


def dlasd4(int i, d, z, double rho, delta, sigma, work):
    cdef int n = len(d)
    cdef Call x = begin((d, z, delta, sigma, work))
    with nogil:
        routines.dlasd4(&n, &i, x.array[0], x.array[1], x.array[2], &rho, x.array[3], x.array[4],
                        &x.info)
    return end(&x)


def dstedc(bytes compz, d, e, z, work, iwork, bint query):
    cdef int n = len(d), ldz = max(n, 1), lwork = -1 if query else len(work), liwork = len(iwork)
    cdef char job = compz[0]
    cdef int *integers = <int *>data_of(iwork)
    cdef Call x = begin((d, e, z, work))
    with nogil:
        routines.dstedc(&job, &n, x.array[0], x.array[1], x.array[2], &ldz, x.array[3], &lwork,
                        integers, &liwork, &x.info)
    return end(&x)


def dstev(bytes jobz, d, e, z):
    cdef int n = len(d), ldz = max(n, 1)
    cdef char job = jobz[0]
    cdef Call x = begin((d, e, z))
    with nogil:
        routines.dstev(&job, &n, x.array[0], x.array[1], x.array[2], &ldz, NULL, &x.info)
    return end(&x)


def dstemr(bytes jobz, char kind, double vl, double vu, int il, int iu, d, e, w, z, bint query):
    """Gives M and the least lengths too. Only the first entry of each workspace is touched."""
    cdef int n = len(d), ldz = max(n, 1), length = -1 if query else INT_MAX, m = 0, iwork = 0
    cdef char job = jobz[0]
    cdef bint tryrac = True
    cdef double work = 0
    supports = cnp.PyArray_EMPTY(1, [2 * <Py_ssize_t>ldz], cnp.NPY_INT, False)
    cdef int *isuppz = <int *>data_of(supports)
    cdef Call x = begin((d, e, w, z))
    with nogil:
        routines.dstemr(&job, &kind, &n, x.array[0], x.array[1], &vl, &vu, &il, &iu, &m,
                        x.array[2], x.array[3], &ldz, &n, isuppz, &tryrac, &work, &length, &iwork,
                        &length, &x.info)
    return m, work, iwork, end(&x)


def dstebz(char kind, double vl, double vu, int il, int iu, bytes ordering, d, e, w, iblock,
           isplit):
    """Gives M too."""
    cdef int n = len(d), m = 0, nsplit = 0
    cdef char order = (<const char *>ordering)[0]
    cdef double abstol = 0
    cdef Call x = begin((d, e, w, iblock, isplit))
    with nogil:
        routines.dstebz(&kind, &order, &n, &vl, &vu, &il, &iu, &abstol, x.array[0],
                        x.array[1], &m, &nsplit, x.array[2], <int *>x.array[3], <int *>x.array[4],
                        NULL, NULL, &x.info)
    return m, end(&x)


def dstein(d, e, w, iblock, isplit, z, ifail):
    cdef int n = len(d), m = len(w), ldz = max(n, 1)
    cdef Call x = begin((d, e, w, iblock, isplit, z, ifail))
    with nogil:
        routines.dstein(&n, x.array[0], x.array[1], &m, x.array[2], <int *>x.array[3],
                        <int *>x.array[4], x.array[5], &ldz, NULL, NULL, <int *>x.array[6], &x.info)
    return end(&x)


def dlasq1(int n, d, e):
    cdef Call x = begin((d, e))
    with nogil:
        routines.dlasq1(&n, x.array[0], x.array[1], NULL, &x.info)
    return end(&x)


def dlasq2(int n, z):
    cdef Call x = begin((z,))
    with nogil:
        routines.dlasq2(&n, x.array[0], &x.info)
    return end(&x)


def dgtev(int n, dl, d, du, wr, wi):
    cdef Call x = begin((dl, d, du, wr, wi))
    with nogil:
        routines.dgtev(&n, x.array[0], x.array[1], x.array[2], x.array[3], x.array[4], &x.info)
    return end(&x)
