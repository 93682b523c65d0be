# Quad-double numbers, which hold the shifts at which a matrix is factored.

cdef extern from "numbers/quad_double.h" nogil:
    ctypedef struct QuadDouble:
        double limb[4]


cdef inline QuadDouble quad_from(double x) noexcept nogil:
    cdef QuadDouble number
    number.limb[0], number.limb[1], number.limb[2], number.limb[3] = x, 0, 0, 0
    return number


cdef inline double two_sum(double *total, double x) noexcept nogil:
    """Add x to the total, and give exactly what did not fit. This is Knuth's TwoSum."""
    cdef double before = total[0], after = before + x, from_x = after - before
    total[0] = after
    return (before - (after - from_x)) + (x - from_x)


cdef inline QuadDouble quad_add(QuadDouble number, double by) noexcept nogil:
    cdef int k, m
    if number.limb[1] == 0:
        number.limb[1] = two_sum(&number.limb[0], by)
        return number
    for k in range(3):
        by = two_sum(&number.limb[k], by)
    number.limb[3] += by
    for k in range(3):
        for m in range(k + 1, 4):
            number.limb[m] = two_sum(&number.limb[k], number.limb[m])
    # Now the limbs descend, and this pass makes each the rounded sum of itself and the rest.
    for k in range(3):
        number.limb[k + 1] = two_sum(&number.limb[k], number.limb[k + 1])
    return number


cdef inline QuadDouble quad_truncate(QuadDouble number, int limbs) noexcept nogil:
    cdef int k
    for k in range(limbs, 4):
        number.limb[k] = 0
    return number


cdef inline double quad_distance(const QuadDouble *start, const QuadDouble *end) noexcept nogil:
    """end - start. In this order every step is exact for as long as the sum keeps cancelling."""
    cdef double total = end.limb[0] - start.limb[0]
    cdef int k
    for k in range(1, 4):
        total = (total + end.limb[k]) - start.limb[k]
    return total
