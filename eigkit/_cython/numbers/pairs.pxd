# Double-double arithmetic on one number at a time. doubledouble.h has it in vector lanes.

from libc.math cimport fma, sqrt

from .quadruple cimport absorb

cdef struct Pair:
    double hi, lo


cdef inline Pair negated(Pair x) noexcept nogil:
    return Pair(-x.hi, -x.lo)


cdef inline Pair pair_sum(Pair x, Pair y) noexcept nogil:
    """Its first part is the nearest double. The error is about eps^2 (|x| + |y|)."""
    x.lo += y.lo + absorb(&x.hi, y.hi)
    x.lo = absorb(&x.hi, x.lo)
    return x


cdef inline Pair pair_product(Pair x, Pair y) noexcept nogil:
    cdef double hi = x.hi * y.hi
    return Pair(hi, fma(x.hi, y.hi, -hi) + (x.hi * y.lo + x.lo * y.hi))


cdef inline Pair pair_quotient(Pair x, Pair y) noexcept nogil:
    cdef double hi = x.hi / y.hi
    return Pair(hi, (fma(-hi, y.hi, x.hi) + (x.lo - hi * y.lo)) / y.hi)


cdef inline Pair pair_root(Pair x) noexcept nogil:
    """Of a positive x."""
    cdef double hi = sqrt(x.hi)
    return Pair(hi, (fma(-hi, hi, x.hi) + x.lo) / (2 * hi))


cdef inline bint rounds_surely(Pair x, double error) noexcept nogil:
    """Whether all numbers so near x have the same nearest double."""
    return x.hi + (x.lo - error) == x.hi + (x.lo + error)
