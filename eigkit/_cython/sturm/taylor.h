/* From a determinant and its first two Taylor terms in minus the point, a probe's step and lean. */
#ifndef EIGKIT_TAYLOR_H
#define EIGKIT_TAYLOR_H

#include "../numbers/simd.h"

INLINE void read_taylor_terms(vec value, vec slope, vec curvature, vec *step, vec *lean) {
    const vec scale = 1.0 / vsqrt(muladd(slope, slope, -2.0 * value * curvature));
    *step = vabs(value) * scale, *lean = slope * vcopysign(scale, value);
}

#endif
