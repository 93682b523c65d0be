# Sums of quotients to any precision, for the rare root that double-double cannot settle. They are
# floating-point expansions (Shewchuk, 1997), with long division.

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, fma

from ..numbers.quadruple cimport absorb

cdef enum:
    MOST_PARTS = 2100  # parts do not overlap, and doubles span fewer bits than this
    MOST_DIGITS = 45   # each gives 48 bits or more, so these exhaust the range of doubles

# The exact sum of its parts, which ascend in magnitude. Start with count = 0.
cdef struct Exact:
    int count
    double part[MOST_PARTS]


cdef inline void add_exactly(Exact *total, double x) noexcept nogil:
    cdef int i, kept = 0
    if x == 0:
        return
    for i in range(total.count):
        total.part[kept] = absorb(&x, total.part[i])
        kept += total.part[kept] != 0
    total.part[kept] = x
    total.count = min(kept + (x != 0), MOST_PARTS - 1)  # only NaN could get that far


cdef inline double rounded(const Exact *total) noexcept nogil:
    cdef double result = 0
    cdef int i
    for i in range(total.count):
        result += total.part[i]
    return result


cdef inline void add_product(Exact *total, double x, double y) noexcept nogil:
    add_exactly(total, x * y)
    add_exactly(total, fma(x, y, -x * y))


cdef inline void add_quotient(Exact *total, double z, const Exact *divisor,
                              double tolerance) noexcept nogil:
    """Add z^2 / divisor, with an error below `tolerance`."""
    cdef double digit, rough = rounded(divisor)
    cdef int i, _digit
    cdef Exact remainder
    remainder.count = 0
    add_product(&remainder, z, z)
    for _digit in range(MOST_DIGITS):
        digit = rounded(&remainder) / rough
        add_exactly(total, digit)
        if not 4 * DBL_EPSILON * fabs(digit) > tolerance:
            return
        for i in range(divisor.count):
            add_product(&remainder, -digit, divisor.part[i])
