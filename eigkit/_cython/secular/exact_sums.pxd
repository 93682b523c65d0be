# Sums of quotients to any precision, for the rare root that double-double cannot settle. They are
# floating-point expansions (Shewchuk, 1997), with long division.

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, fma

from ..numbers.quad_double cimport two_sum

cdef enum:
    MOST_PARTS = 64    # Compression leaves no more than 42, so there is room to add to any sum.
    MOST_DIGITS = 45   # each gives 48 bits or more, so these exhaust the range of doubles

# The exact sum of its parts, which ascend in magnitude. Start with count = 0.
cdef struct Exact:
    int count
    double part[MOST_PARTS]


cdef inline void grow_expansion(Exact *total, double x) noexcept nogil:
    """Add x, which makes at most one more part."""
    cdef int i, kept = 0
    for i in range(total.count):
        total.part[kept] = two_sum(&x, total.part[i])
        kept += total.part[kept] != 0
    total.part[kept] = x
    total.count = min(kept + (x != 0), MOST_PARTS - 1)  # only NaN could get that far


cdef inline void compress_expansion(Exact *total) noexcept nogil:
    """Merge parts from the top while their sum is exact. What lies below such a sum is less than
    its last place, so the sums are 52 bits apart, and the range of doubles holds 42 of them."""
    cdef double[MOST_PARTS] sums
    cdef double error
    cdef int i, last = 0
    sums[0] = 0
    for i in range(total.count - 1, -1, -1):
        error = two_sum(&sums[last], total.part[i])
        if error != 0:
            last += 1
            sums[last] = error
    total.count = 0
    for i in range(last, -1, -1):
        grow_expansion(total, sums[i])


cdef inline void add_exactly(Exact *total, double x) noexcept nogil:
    if x == 0:
        return
    if total.count == MOST_PARTS - 1:
        compress_expansion(total)
    grow_expansion(total, x)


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
