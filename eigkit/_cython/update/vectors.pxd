# Arithmetic on real or complex vectors. An entry is `parts` doubles, and `size` counts doubles.

from libc.math cimport fabs, hypot

cdef enum:
    LANES = 8
    SHORT_SUM = 32 * LANES

cdef struct Number:
    double real, imag


cdef inline Number entry(const double *x, Py_ssize_t i, int parts) noexcept nogil:
    return Number(x[i * parts], x[i * parts + 1] if parts == 2 else 0)


cdef inline void set_entry(double *x, Py_ssize_t i, int parts, Number value) noexcept nogil:
    x[i * parts] = value.real
    if parts == 2:
        x[i * parts + 1] = value.imag


cdef inline Number conjugate(Number a) noexcept nogil:
    return Number(a.real, -a.imag)


cdef inline Number times(Number a, double factor) noexcept nogil:
    return Number(a.real * factor, a.imag * factor)


cdef inline double modulus(Number a) noexcept nogil:
    return hypot(a.real, a.imag) if a.imag else fabs(a.real)


cdef inline double total_of(const double *lane) noexcept nogil:
    return ((lane[0] + lane[2]) + (lane[4] + lane[6])) + ((lane[1] + lane[3]) + (lane[5] + lane[7]))


cdef inline double short_dot(Py_ssize_t size, const double *x, const double *y) noexcept nogil:
    cdef double[LANES] lane = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef Py_ssize_t i, m, whole = size - size % LANES
    for i in range(whole // LANES):
        for m in range(LANES):
            lane[m] += x[i * LANES + m] * y[i * LANES + m]
    cdef double tail = 0
    for i in range(whole, size):
        tail += x[i] * y[i]
    return total_of(lane) + tail


cdef inline double short_cross(Py_ssize_t size, const double *x, const double *y) noexcept nogil:
    """The imaginary part of x^H y."""
    cdef double[2] lane = [0, 0]
    cdef Py_ssize_t i
    for i in range(size // 2):
        lane[i & 1] += x[2 * i] * y[2 * i + 1] - x[2 * i + 1] * y[2 * i]
    return lane[0] + lane[1]


cdef inline Number inner(Py_ssize_t size, int parts, const double *x,
                         const double *y) noexcept nogil:
    """x^H y, summed in halves so that the error hardly grows with the size."""
    if size <= SHORT_SUM:
        return Number(short_dot(size, x, y), short_cross(size, x, y) if parts == 2 else 0)
    cdef Py_ssize_t half = size // (2 * LANES) * LANES
    cdef Number front = inner(half, parts, x, y)
    cdef Number back = inner(size - half, parts, x + half, y + half)
    return Number(front.real + back.real, front.imag + back.imag)


cdef inline void add_multiple(Py_ssize_t size, Number factor, const double *x,
                              double *y) noexcept nogil:
    """y += factor x, where only complex vectors have a complex factor."""
    cdef Py_ssize_t i
    cdef double real, imag
    if factor.imag == 0:
        for i in range(size):
            y[i] += factor.real * x[i]
        return
    for i in range(size // 2):
        real, imag = x[2 * i], x[2 * i + 1]
        y[2 * i] += factor.real * real - factor.imag * imag
        y[2 * i + 1] += factor.real * imag + factor.imag * real


cdef inline void multiply(Py_ssize_t size, Number factor, double *x) noexcept nogil:
    """x *= factor, on the same terms."""
    cdef Py_ssize_t i
    cdef double real, imag
    if factor.imag == 0:
        for i in range(size):
            x[i] = x[i] * factor.real + 0.0  # a zero would otherwise print as -0
        return
    for i in range(size // 2):
        real, imag = x[2 * i], x[2 * i + 1]
        x[2 * i] = factor.real * real - factor.imag * imag
        x[2 * i + 1] = factor.real * imag + factor.imag * real
