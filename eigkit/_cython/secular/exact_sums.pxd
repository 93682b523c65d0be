# Sums of quotients to any precision, for the rare root that double-double cannot settle.

cdef enum:
    MOST_PARTS = 2100  # parts do not overlap, and doubles span fewer bits than this

# The exact sum of its parts, which ascend in magnitude (Shewchuk, 1997). Start with count = 0.
cdef struct Exact:
    int count
    double part[MOST_PARTS]


cdef void add_exactly(Exact *total, double x) noexcept nogil

# Add x y / (a - b), with an error below `tolerance`.
cdef void add_quotient(Exact *total, double x, double y, double a, double b,
                       double tolerance) noexcept nogil

cdef double rounded(const Exact *total) noexcept nogil
