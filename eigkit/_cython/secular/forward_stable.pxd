# Roots of a secular equation to high relative accuracy, each in O(n) and by itself
# (Jakovcevic Stor, Slapnicar and Barlow, 2015). With x = origin + offset, the equation is
#
#     rank-one:    1 / rho                + sum z^2 / (pole - x) = 0,
#     arrowhead:   (x - alpha) / NORM     + sum z^2 / (pole - x) = 0.
#
# The kind SINGULAR is a rank-one equation whose poles are given by their square roots, as are
# the origin and sigma + mu. The offset is still a difference of squares.
#
# The poles, alpha and z^2 are scaled to at most about NORM, and rho is about 1. No z is below
# LEAST_Z, and poles are equal or at least LEAST_GAP apart. Then every term of the equation lies
# between 2^-940 and 2^480, and no offset is below 2^-910, so nothing overflows or loses digits.

cdef extern from *:
    const int NORM_EXPONENT "480"
    const double NORM "0x1p480"
    const double LEAST_Z "0x1p-210"
    const double LEAST_GAP "0x1p30"

cdef enum:
    RANK_ONE, ARROWHEAD, SINGULAR

cdef struct Equation:
    Py_ssize_t count
    const double *pole  # The poles ascend, and may repeat.
    const double *z
    int kind
    double corner  # This is alpha, or rho > 0.
    double least_gap  # This is LEAST_GAP, or its equivalent in an unscaled equation.

cdef struct Root:
    double origin, offset  # The root lies at this offset from the nearest pole.
    double length  # This is roughly the norm of the vector z / (pole - x).
    double sigma, mu  # The root is also sigma + mu, with sigma = 0 if origin + offset would cancel.


cdef inline double gap_between(const Equation *equation, double low, double high) noexcept nogil:
    return (high - low) * (high + low) if equation.kind == SINGULAR else high - low


# Find the root that has `below` terms below it, where pole[below - 1] < pole[below].
cdef Root find_root(const Equation *equation, Py_ssize_t below) noexcept nogil

# Take one accurate step from an estimate, and tell whether that leaves it as good as find_root's.
cdef bint correct_offset(const Equation *equation, double origin, double *offset) noexcept nogil

# Describe a rank-one equation on the caller's own arrays, and tell whether that is allowed: if the
# poles increase strictly and all magnitudes are moderate, it needs no scaling or deflation.
cdef bint use_as_is(Equation *equation, Py_ssize_t n, const double *d, const double *z,
                    double rho, int kind) noexcept nogil

# Set differences = (d - sigma) - mu. Each is accurate relative to itself if d is a pole of the
# root.
cdef void subtract_root(Py_ssize_t n, const double *d, double sigma, double mu,
                        double *differences) noexcept nogil
