# distutils: sources = eigkit/_cython/secular/cauchy_kernel.c
"""Chebyshev points of the first kind, and their Lagrange polynomials in barycentric form."""

from libc.math cimport M_PI, cos

from ..numbers.double_double cimport DoubleDouble, dd_add, dd_divide, dd_multiply
from ..runtime.float_mode cimport FloatMode, enter_default_mode, restore_mode
from ..runtime.kernel_set cimport kernel_set
from .cauchy_kernel cimport NODES, PANEL, cauchy_kernels, cauchy_table

cdef const cauchy_table *kernels = cauchy_kernels(kernel_set())
cdef double node[NODES]
cdef double barycentric[NODES]


cdef void tabulate() noexcept nogil:
    """The weights are those of the rounded nodes, not the closed form for the exact ones."""
    cdef int m, other
    cdef DoubleDouble product, gap
    for m in range(NODES):
        node[m] = -cos(M_PI * (m + 0.5) / NODES)
    for m in range(NODES):
        product = DoubleDouble(1, 0)
        for other in range(NODES):
            if other != m:
                gap = dd_add(DoubleDouble(2 * node[m], 0), DoubleDouble(-2 * node[other], 0))
                product = dd_multiply(product, gap)
        product = dd_divide(DoubleDouble(1, 0), product)
        barycentric[m] = product.hi + product.lo


cdef FloatMode importers_mode
enter_default_mode(&importers_mode)
tabulate()
restore_mode(&importers_mode)


cdef void nodes_of(Box box, Targets *nodes) noexcept nogil:
    cdef int m
    nodes.count = NODES
    for m in range(NODES):
        nodes.origin[m] = box.base
        nodes.offset[m] = box.radius * (1 + node[m])


cdef void lagrange_basis(Py_ssize_t count, const double *position, double *basis) noexcept nogil:
    kernels.lagrange(node, barycentric, count, position, basis)


cdef void basis_at(Box box, const Targets *targets, double *basis) noexcept nogil:
    cdef double position[PANEL]
    cdef Py_ssize_t i
    for i in range(targets.count):
        position[i] = position_in(box, targets.origin[i], targets.offset[i])
    lagrange_basis(targets.count, position, basis)
