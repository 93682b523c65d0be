/* From vectors that lie side by side in lanes to the columns of the result. Row i of the window is
 * x[i stride], and `scale` makes each lane a unit vector. */
#ifndef EIGKIT_COLUMNS_H
#define EIGKIT_COLUMNS_H

#include "../numbers/simd.h"
#include "twist.h"

INLINE vec with_sign(const vec *x, ptrdiff_t stride, ptrdiff_t n, vec scale, double threshold) {
    vec leading = {0};
    for (ptrdiff_t i = 0; i < n && any(leading == 0); i++) {
        const vec component = x[i * stride] * scale;
        leading = choose((leading == 0) & (vabs(component) > threshold), component, leading);
    }
    return vcopysign(scale, leading);
}

/* Adding zero clears the sign of a zero. */
INLINE void write_columns(const Rows *rows, const vec *x, ptrdiff_t stride, vec scale,
                          double sign_threshold, ptrdiff_t count, const Twist *results) {
    const ptrdiff_t n = rows->stop - rows->first;
    double *column[WIDTH];
    EACH_LANE(k) column[k] = results[k < count ? k : count - 1].column + rows->first;
    scale = with_sign(x, stride, n, scale, sign_threshold);
    ptrdiff_t i = 0;
    for (vec tile[WIDTH]; i + WIDTH <= n; i += WIDTH) {
        EACH_LANE(k) tile[k] = muladd(x[(i + k) * stride], scale, splat(0));
        transpose(tile);
        EACH_LANE(k) store(column[k] + i, tile[k]);
    }
    for (; i < n; i++) {
        const vec component = muladd(x[i * stride], scale, splat(0));
        EACH_LANE(k) column[k][i] = component[k];
    }
}

/* For an x that is 1 at the twist, and whose residual is gamma there. */
INLINE void report_residuals(const Rows *rows, vec gamma, vec scale, vec head, vec tail,
                             ptrdiff_t count, Twist *results) {
    const vec leak = vabs(head * rows->e[rows->first - 1]) + vabs(tail * rows->e[rows->stop - 1]);
    for (int k = 0; k < WIDTH && k < count; k++) {
        results[k].correction = gamma[k] * scale[k] * scale[k];
        results[k].residual = fabs(gamma[k]) * scale[k];
        results[k].leak = leak[k] * scale[k];
        results[k].head = head[k] * scale[k];
    }
}

#endif
