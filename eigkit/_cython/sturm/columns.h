/* These move vectors that lie side by side in lanes to the columns of the result. Row i of the
 * support is x[i stride] times `scale`. */
#ifndef EIGKIT_COLUMNS_H
#define EIGKIT_COLUMNS_H

#include "../numbers/simd.h"
#include "request.h"

/* In each lane that has none yet, take the first component above the threshold. */
INLINE vec leading_component(const vec *x, ptrdiff_t stride, ptrdiff_t start, ptrdiff_t stop,
                             vec scale, double threshold, vec leading) {
    for (ptrdiff_t i = start; i < stop && any(leading == 0); i++) {
        const vec component = x[i * stride] * scale;
        leading = choose((leading == 0) & (vabs(component) > threshold), component, leading);
    }
    return leading;
}

/* Spare lanes repeat the last column. */
INLINE void list_columns(const Rows *rows, ptrdiff_t count, const VectorRequest *results,
                         double *column[WIDTH]) {
    EACH_LANE(k) column[k] = results[k < count ? k : count - 1].column + rows->first;
}

/* Adding zero clears the sign of a zero. */
INLINE void write_rows(const vec *x, ptrdiff_t stride, ptrdiff_t start, ptrdiff_t stop, vec scale,
                       double *const column[WIDTH]) {
    ptrdiff_t i = start;
    for (vec tile[WIDTH]; i + WIDTH <= stop; i += WIDTH) {
        EACH_LANE(k) tile[k] = muladd(x[(i + k) * stride], scale, splat(0));
        transpose(tile);
        EACH_LANE(k) store(column[k] + i, tile[k]);
    }
    for (; i < stop; i++) {
        const vec component = muladd(x[i * stride], scale, splat(0));
        EACH_LANE(k) column[k][i] = component[k];
    }
}

/* The vector x is 1 at the twist index, and its residual is gamma there. */
INLINE void report_residuals(const Rows *rows, vec gamma, vec scale, vec first, vec last,
                             ptrdiff_t count, VectorRequest *results) {
    const vec truncation =
        vabs(first * rows->e[rows->first - 1]) + vabs(last * rows->e[rows->stop - 1]);
    for (int k = 0; k < WIDTH && k < count; k++) {
        results[k].correction = gamma[k] * scale[k] * scale[k];
        results[k].residual = fabs(gamma[k]) * scale[k];
        results[k].truncation = truncation[k] * scale[k];
        results[k].first = first[k] * scale[k];
    }
}

#endif
