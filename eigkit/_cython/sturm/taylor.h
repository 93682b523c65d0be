/* Ostrowski's step and the slope of rows.h follow from a determinant and its first two Taylor
 * coefficients in minus the shift. */
#ifndef EIGKIT_TAYLOR_H
#define EIGKIT_TAYLOR_H

#include "../numbers/simd.h"

INLINE void read_taylor_terms(vec value, vec linear, vec quadratic, vec *step, vec *slope) {
    const vec scale = 1.0 / vsqrt(muladd(linear, linear, -2.0 * value * quadratic));
    *step = vabs(value) * scale, *slope = linear * vcopysign(scale, value);
}

#endif
