# Doubles numbered in their order, so that bisection on the ranks ends within 64 steps at any scale.

from libc.math cimport fabs
from libc.stdint cimport INT64_MIN, int64_t
from libc.string cimport memcpy


cdef inline int64_t rank_of(double x) noexcept nogil:
    """Consecutive doubles have consecutive ranks, and both zeros have rank 0."""
    cdef int64_t bits = 0
    memcpy(&bits, &x, sizeof(double))
    return bits if bits >= 0 else INT64_MIN - bits


cdef inline double with_rank(int64_t rank) noexcept nogil:
    cdef double x = 0
    rank = rank if rank >= 0 else INT64_MIN - rank
    memcpy(&x, &rank, sizeof(double))
    return x


cdef inline int64_t middle_rank(int64_t low, int64_t high) noexcept nogil:
    """The mean, rounded down. The sum itself could overflow."""
    return (low >> 1) + (high >> 1) + (low & high & 1)


cdef inline double next_double(double x, int64_t places) noexcept nogil:
    return with_rank(rank_of(x) + places)


cdef inline double to_scale(double x, double floor) noexcept nogil:
    """Give about sign(x) log(1 + |x| / floor), or x itself if the floor is zero."""
    if floor == 0:
        return x
    cdef double size = rank_of(fabs(x) + floor) - rank_of(floor)
    return size if x > 0 else -size


cdef inline double from_scale(double y, double floor) noexcept nogil:
    if floor == 0:
        return y
    cdef double size = with_rank(rank_of(floor) + <int64_t>fabs(y)) - floor
    return size if y > 0 else -size
