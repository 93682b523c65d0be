# distutils: sources = eigkit/_cython/numbers/probe_kernel.c
"""The arithmetic of this build, for the tests of the toolchain."""

from libc.math cimport fma

from ..runtime.kernel_set import SUPPORTED

cdef extern from "numbers/probe_kernel.h":
    ctypedef struct Products:
        double high, low, muladd, plain

    ctypedef struct probe_table:
        Products (*products)(double, double, double) noexcept

    const probe_table *probe_kernels(int)


def kernel_products(str kernels, double a, double b, double c):
    return probe_kernels(SUPPORTED.index(kernels)).products(a, b, c)


def scalar_fma(double a, double b, double c):
    return fma(a, b, c)
