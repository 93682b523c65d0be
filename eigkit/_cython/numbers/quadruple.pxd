# Points on the real line to four times double precision.

cdef extern from "numbers/quadruple.h" nogil:
    ctypedef struct Shift:
        double limb[4]


cdef inline Shift shift_at(double x) noexcept nogil:
    cdef Shift shift
    shift.limb[0], shift.limb[1], shift.limb[2], shift.limb[3] = x, 0, 0, 0
    return shift


cdef inline double absorb(double *total, double x) noexcept nogil:
    """Add x to the total, and give exactly what did not fit (Knuth)."""
    cdef double before = total[0], after = before + x, from_x = after - before
    total[0] = after
    return (before - (after - from_x)) + (x - from_x)


cdef inline Shift moved(Shift shift, double by) noexcept nogil:
    cdef int k, m
    if shift.limb[1] == 0:
        shift.limb[1] = absorb(&shift.limb[0], by)
        return shift
    for k in range(3):
        by = absorb(&shift.limb[k], by)
    shift.limb[3] += by
    for k in range(3):
        for m in range(k + 1, 4):
            shift.limb[m] = absorb(&shift.limb[k], shift.limb[m])
    # Now the limbs descend, and this pass makes each the rounded sum of itself and the rest.
    for k in range(3):
        shift.limb[k + 1] = absorb(&shift.limb[k], shift.limb[k + 1])
    return shift


cdef inline Shift truncated(Shift shift, int limbs) noexcept nogil:
    cdef int k
    for k in range(limbs, 4):
        shift.limb[k] = 0
    return shift


cdef inline double distance(const Shift *start, const Shift *end) noexcept nogil:
    """end - start. In this order every step is exact for as long as the sum keeps cancelling."""
    cdef double total = end.limb[0] - start.limb[0]
    cdef int k
    for k in range(1, 4):
        total = (total + end.limb[k]) - start.limb[k]
    return total
