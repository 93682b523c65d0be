# distutils: sources = eigkit/_cython/divide/product_kernel.c
"""The symmetric QR iteration with Wilkinson's shift, for tiny blocks with entries below 1."""

from libc.float cimport DBL_EPSILON
from libc.math cimport copysign, fabs, sqrt
from libc.string cimport memset

from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport NO_CONVERGENCE, SUCCESS
from .product_kernel cimport product_kernels, product_table

cdef const product_table *kernels = product_kernels(kernel_set())

cdef enum:
    MOST_SWEEPS = 30 * LEAF


cdef void sweep(Py_ssize_t top, Py_ssize_t bottom, double *d, double *e,
                double *vectors) noexcept nogil:
    """Chase the bulge of one shifted QR step from row `top` to row `bottom`."""
    cdef double half = (d[bottom - 1] - d[bottom]) / 2, square = e[bottom - 1] * e[bottom - 1]
    cdef double shift = d[bottom] - square / (half + copysign(sqrt(half * half + square), half))
    cdef double x = d[top] - shift, bulge = e[top], radius, cosine, sine, t
    cdef Py_ssize_t i
    for i in range(top, bottom):
        radius = sqrt(x * x + bulge * bulge)
        if radius < 1e-140:  # the squares underflowed, so the matrix has split here
            return
        cosine, sine = x / radius, bulge / radius
        if i > top:
            e[i - 1] = radius
        t = sine * (d[i + 1] - d[i]) + 2 * cosine * e[i]
        d[i] += sine * t
        d[i + 1] -= sine * t
        x = e[i] = cosine * t - e[i]
        if i + 1 < bottom:
            bulge = sine * e[i + 1]
            e[i + 1] *= cosine
        kernels.rotate(LEAF, vectors + i * LEAF, vectors + (i + 1) * LEAF, cosine, sine)


cdef inline bint splits(const double *d, const double *e, Py_ssize_t i,
                        double tolerance) noexcept nogil:
    """A coupling below the last place of its diagonal could not move a shift, and would stall."""
    return fabs(e[i]) <= max(tolerance, DBL_EPSILON * min(fabs(d[i]), fabs(d[i + 1])))


cdef int solve_leaf(Py_ssize_t n, double *d, double *e, double tolerance,
                    double *vectors) noexcept nogil:
    cdef Py_ssize_t i, top, bottom = n - 1
    cdef int _sweep
    memset(vectors, 0, n * LEAF * sizeof(double))
    for i in range(n):
        vectors[i * LEAF + i] = 1
    for _sweep in range(MOST_SWEEPS):
        while bottom > 0 and splits(d, e, bottom - 1, tolerance):
            bottom -= 1
        if bottom == 0:
            return SUCCESS
        top = bottom - 1
        while top > 0 and not splits(d, e, top - 1, tolerance):
            top -= 1
        sweep(top, bottom, d, e, vectors)
    return NO_CONVERGENCE
