/* Jacobi's rotation in each lane, for entries that may span the whole range of doubles. */
#ifndef EIGKIT_ROTATIONS_H
#define EIGKIT_ROTATIONS_H

#include "simd.h"

INLINE vec clamp(vec x, double limit) { return vmax(vmin(x, splat(limit)), splat(-limit)); }

/* x * 2^k for a whole k. */
INLINE vec times_power_of_two(vec x, vec k) {
    vec most = clamp(k, 1022);
    return x * power_of_two(clamp(k - most, 1022)) * power_of_two(most);
}

/* Whether the coupling b exceeds eps / 4 of the geometric mean of its diagonal entries p and q. The
 * mean of two bit patterns gives that to within 7%. */
INLINE mask needs_rotation(vec p, vec q, vec b) {
    return vabs(b) > 0x1p-54 * (vec)(((bits)vabs(p) + (bits)vabs(q)) >> 1);
}

typedef struct {
    vec tangent, sine, half_tangent; /* the last is the tangent of half the angle */
} rotation;

/* The smaller rotation that diagonalizes [[p, b], [b, q]], for gap = p - q. */
INLINE rotation jacobi_rotation(vec gap, vec b) {
    vec factor = inverse_power_of_two(vmax(vmax(vabs(gap), vabs(b)), splat(0x1p-1022)));
    /* Adding zero makes a zero gap positive. Its sign can depend on what the other lanes need. */
    vec half = 0.5 * (vabs(gap) * factor), opposite = b * vcopysign(factor, gap + 0.0);
    vec adjacent = vmax(half + vsqrt(muladd(half, half, opposite * opposite)), splat(0x1p-500));
    vec hypotenuse = vsqrt(muladd(adjacent, adjacent, opposite * opposite));
    return (rotation){.tangent = opposite / adjacent, .sine = opposite / hypotenuse,
                      .half_tangent = opposite / (adjacent + hypotenuse)};
}

#endif
