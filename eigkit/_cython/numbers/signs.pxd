# The sign rule of every solver: in a unit eigenvector, the first component above SIGN_THRESHOLD
# in magnitude is positive. The very first may be rounding noise, and the largest is often tied.

from libc.math cimport fabs, hypot

from .scaling cimport copy_scaled, exponent_of, largest_magnitude

cdef extern from *:
    const double SIGN_THRESHOLD "1e-6"


cdef inline Py_ssize_t index_above(Py_ssize_t n, const double *v, double threshold) noexcept nogil:
    """Find the first entry that exceeds the threshold in magnitude, or else the last."""
    cdef Py_ssize_t i = 0
    while i + 4 < n and ((fabs(v[i]) + fabs(v[i + 1])) + (fabs(v[i + 2]) + fabs(v[i + 3]))
                         <= threshold):
        i += 4
    while i < n - 1 and fabs(v[i]) <= threshold:
        i += 1
    return i


cdef inline void fix_sign(Py_ssize_t n, double *v) noexcept nogil:
    cdef Py_ssize_t i
    if v[index_above(n, v, SIGN_THRESHOLD)] < 0:
        for i in range(n):
            v[i] = 0.0 - v[i]  # not -v[i], which would print zeros as -0


cdef inline void fix_phase(Py_ssize_t n, double *v) noexcept nogil:
    """The same for n complex numbers, each a pair of doubles."""
    cdef Py_ssize_t i, lead = 0
    while (lead < 2 * n - 2
           and v[lead] * v[lead] + v[lead + 1] * v[lead + 1] <= SIGN_THRESHOLD * SIGN_THRESHOLD):
        lead += 2
    cdef double modulus = hypot(v[lead], v[lead + 1])
    if modulus == 0:
        return
    cdef double cosine = v[lead] / modulus, sine = v[lead + 1] / modulus
    for i in range(0, 2 * n, 2):
        v[i], v[i + 1] = v[i] * cosine + v[i + 1] * sine, v[i + 1] * cosine - v[i] * sine
    v[lead], v[lead + 1] = modulus, 0


cdef inline void fix_sign_or_phase(Py_ssize_t n, int parts, double *v) noexcept nogil:
    if parts == 1:
        fix_sign(n, v)
    else:
        fix_phase(n, v)


cdef inline void fix_sign_of_pencil(Py_ssize_t n, int parts, double *v,
                                    int exponent) noexcept nogil:
    """The rule is for unit vectors, so that of a pencil takes its sign at a like scale. It comes
    back multiplied by 2^exponent."""
    cdef int own = exponent_of(largest_magnitude(n * parts, v))
    copy_scaled(n * parts, v, -own, v)
    fix_sign_or_phase(n, parts, v)
    copy_scaled(n * parts, v, own + exponent, v)
