"""With p(x) the last pivot of the leading rows less x, x is an eigenvalue if d = x + e^2 / p(x).

One node fixes d, and two fix e as well. The pivots are in double-double, so that each new entry is
rounded only once.
"""

from libc.math cimport fabs, isfinite, ldexp, sqrt

from ..numbers.double_double cimport DoubleDouble, dd_add, dd_divide, dd_multiply, negated
from ..numbers.scaling cimport exponent_of, largest_magnitude


cdef inline DoubleDouble square_over(double e, DoubleDouble pivot) noexcept nogil:
    return dd_multiply(DoubleDouble(e, 0), dd_divide(DoubleDouble(e, 0), pivot))


cdef DoubleDouble last_pivot(Py_ssize_t n, const double *d, const double *e, double x,
                             int exponent) noexcept nogil:
    """The last pivot of 2^exponent T - x, for n >= 1 rows. It is zero if that is singular."""
    cdef DoubleDouble pivot = dd_add(DoubleDouble(ldexp(d[0], exponent), 0), DoubleDouble(-x, 0))
    cdef Py_ssize_t i
    for i in range(1, n):
        if fabs(pivot.hi) < 2.0 ** -900:
            pivot = DoubleDouble(2.0 ** -900, 0)
        pivot = dd_add(dd_add(DoubleDouble(ldexp(d[i], exponent), 0), DoubleDouble(-x, 0)),
                       square_over(ldexp(e[i - 1], exponent), negated(pivot)))
    return pivot if fabs(pivot.hi) > 2.0 ** -800 else DoubleDouble(0, 0)


cdef Obstacle fix_nodes(Py_ssize_t n, double *d, double *e, Py_ssize_t count,
                        const double *nodes) noexcept nogil:
    if n == 1:
        d[0] = nodes[0]
        return NO_OBSTACLE
    cdef int exponent = -exponent_of(max(largest_magnitude(n - 1, d),
                                         largest_magnitude(n - count, e),
                                         largest_magnitude(count, nodes)))
    cdef double a = ldexp(nodes[0], exponent), b = ldexp(nodes[count - 1], exponent)
    cdef DoubleDouble at_b, excess, square, at_a = last_pivot(n - 1, d, e, a, exponent)
    at_b = at_a if count == 1 else last_pivot(n - 1, d, e, b, exponent)
    if at_a.hi == 0 or at_b.hi == 0:
        return GAUSS_NODE
    if count == 1:
        excess = square_over(ldexp(e[n - 2], exponent), at_a)
    else:
        excess = dd_multiply(dd_add(DoubleDouble(b, 0), DoubleDouble(-a, 0)),
                             dd_divide(at_b, dd_add(at_b, negated(at_a))))
        square = dd_multiply(excess, at_a)
        if not (square.hi > 0 and isfinite(square.hi)):
            return NOT_POSITIVE
        e[n - 2] = ldexp(sqrt(square.hi + square.lo), -exponent)
    d[n - 1] = ldexp(dd_add(excess, DoubleDouble(a, 0)).hi, -exponent)
    return NO_OBSTACLE if isfinite(d[n - 1]) and isfinite(e[n - 2]) else OUT_OF_RANGE
