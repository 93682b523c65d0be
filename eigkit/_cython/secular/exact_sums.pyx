"""Floating-point expansions, and long division on them."""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, fma

from ..numbers.quadruple cimport absorb

cdef enum:
    MOST_DIGITS = 45  # each gives 48 bits or more, so these exhaust the range of doubles


cdef void add_exactly(Exact *total, double x) noexcept nogil:
    cdef int i, kept = 0
    if x == 0:
        return
    for i in range(total.count):
        total.part[kept] = absorb(&x, total.part[i])
        kept += total.part[kept] != 0
    total.part[kept] = x
    total.count = kept + (x != 0)


cdef double rounded(const Exact *total) noexcept nogil:
    cdef double result = 0
    cdef int i
    for i in range(total.count):
        result += total.part[i]
    return result


cdef inline void add_product(Exact *total, double x, double y) noexcept nogil:
    if y != 0:
        add_exactly(total, x * y)
        add_exactly(total, fma(x, y, -x * y))


cdef void add_quotient(Exact *total, double x, double y, double a, double b,
                       double tolerance) noexcept nogil:
    cdef double digit, divisor = a, divisor_rest = absorb(&divisor, -b)
    cdef int _digit
    cdef Exact remainder
    remainder.count = 0
    add_product(&remainder, x, y)
    for _digit in range(MOST_DIGITS):
        digit = rounded(&remainder) / divisor
        add_exactly(total, digit)
        if 4 * DBL_EPSILON * fabs(digit) <= tolerance:
            return
        add_product(&remainder, -digit, divisor)
        add_product(&remainder, -digit, divisor_rest)
