# Numbers that look random, and are the same in every call.

from libc.stdint cimport int64_t, uint64_t


cdef inline double scrambled(Py_ssize_t i) noexcept nogil:
    """Give a number in [-1, 1] that looks random, from Steele, Lea and Flood's SplitMix64 of i."""
    cdef uint64_t x = <uint64_t>(i + 1) * 0x9E3779B97F4A7C15ULL
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return <int64_t>(x ^ (x >> 31)) / 9223372036854775808.0
