#include "aberth_kernel.h"

#include "../numbers/double_double.h"

/* In each helper `real` is a constant, and says that every imaginary part is zero. */
typedef struct { ddvec re, im; } cpair;

INLINE ddvec times(ddvec x, vec factor) {
    ddvec product = two_product(x.hi, factor);
    return (ddvec){product.hi, muladd(x.lo, factor, product.lo)};
}

INLINE ddvec times_power(ddvec x, vec power) { return (ddvec){x.hi * power, x.lo * power}; }

INLINE cpair rescaled(cpair x, vec power, int real) {
    return (cpair){times_power(x.re, power), real ? x.im : times_power(x.im, power)};
}

INLINE cpair coupled(cpair x, vec factor, int real) {
    return (cpair){times(x.re, factor), real ? x.im : times(x.im, factor)};
}

/* x (1 + change), for a change below eps. */
INLINE cpair jogged(cpair x, double change) {
    return (cpair){{x.re.hi, x.re.lo + x.re.hi * change}, {x.im.hi, x.im.lo + x.im.hi * change}};
}

INLINE ddvec minus(ddvec x, double entry) {
    ddvec difference = two_difference(x.hi, splat(entry));
    return two_sum(difference.hi, difference.lo + x.lo);
}

/* (t + i s) x - rest */
INLINE cpair next_minor(ddvec t, ddvec s, cpair x, cpair rest, int real) {
    ddvec re = dd_subtract(dd_multiply(t, x.re), rest.re);
    if (real) return (cpair){re, x.im};
    ddvec im = dd_subtract(dd_multiply(t, x.im), rest.im);
    return (cpair){dd_subtract(re, dd_multiply(s, x.im)), dd_add(im, dd_multiply(s, x.re))};
}

INLINE vec size_of(cpair x, int real) {
    return real ? vabs(x.re.hi) : vmax(vabs(x.re.hi), vabs(x.im.hi));
}

/* The power of two that brings a positive normal number into [1, 2). */
INLINE vec inverse_power(vec size) {
    return (vec)((mask)splat(0x1p1023) - ((mask)size & (mask)splat(INFINITY)));
}

/* The three-term recurrence has no pivots to vanish. It carries x, the leading minor, and y, the
 * one before times c, which have the same dimension, so that no product b c is ever formed. */
INLINE void determinant_lanes(ptrdiff_t n, const double *a, const double *b, const double *c,
                              aberth_jog jog, cpair z, aberth_determinant *result, int lane,
                              int real) {
    const vec zero = {0};
    const cpair nothing = {{zero, zero}, {zero, zero}};
    cpair x = {minus(z.re, a[0]), z.im}, dx = nothing, dy = nothing;
    dx.re.hi = splat(1);
    cpair before = dx;
    uint32_t random = jog.pattern;
    for (ptrdiff_t i = 1; i < n; i++) {
        const vec below = splat(b[i - 1]), above = splat(c[i - 1]);
        cpair y = coupled(before, above, real);
        dy = coupled(dy, above, real);
        if (jog.size != 0) {
            random = random * 1664525u + 1013904223u;
            const double change = jog.size * (jog.pattern ? (int32_t)random * 0x1p-31 : 1);
            y = jogged(y, change), dy = jogged(dy, change);
        }
        vec size = vmax(size_of(x, real), size_of(y, real));
        vec slope_size = vmax(vmax(size_of(dx, real), size_of(dy, real)), splat(0x1p-40));
        vec power = inverse_power(vmax(size, slope_size * 0x1p-980));
        before = rescaled(x, power, real);
        cpair slope = rescaled(dx, power, real);

        ddvec t = minus(z.re, a[i]);
        cpair rest = coupled(rescaled(y, power, real), below, real);
        cpair slope_rest = coupled(rescaled(dy, power, real), below, real);
        slope_rest.re = dd_subtract(slope_rest.re, before.re);
        if (!real) slope_rest.im = dd_subtract(slope_rest.im, before.im);
        x = next_minor(t, z.im, before, rest, real);
        dx = next_minor(t, z.im, slope, slope_rest, real);
        dy = slope;
    }
    store(result->value.re + lane, x.re.hi), store(result->value.im + lane, x.im.hi);
    store(result->slope.re + lane, dx.re.hi), store(result->slope.im + lane, dx.im.hi);
}

INLINE cpair load_points(const aberth_points *z, const aberth_points *z_low, int lane) {
    return (cpair){{load(z->re + lane), load(z_low->re + lane)},
                   {load(z->im + lane), load(z_low->im + lane)}};
}

static void determinant(ptrdiff_t n, const double *a, const double *b, const double *c,
                        aberth_jog jog, const aberth_points *z, const aberth_points *z_low,
                        aberth_determinant *result) {
    for (int lane = 0; lane < ABERTH_POINTS; lane += WIDTH) {
        cpair point = load_points(z, z_low, lane);
        if (any(point.im.hi != 0)) determinant_lanes(n, a, b, c, jog, point, result, lane, 0);
        else determinant_lanes(n, a, b, c, jog, point, result, lane, 1);
    }
}

static void repulsion(ptrdiff_t n, aberth_numbers others, const aberth_points *z,
                      const aberth_points *z_low, const double *scale, double reach,
                      aberth_repulsion *result) {
    for (int lane = 0; lane < ABERTH_POINTS; lane += WIDTH) {
        const cpair point = load_points(z, z_low, lane);
        const vec factor = load(scale + lane);
        vec sum_re = {0}, sum_im = {0}, crowd = {0};
        for (ptrdiff_t j = 0; j < n; j++) {
            vec x = ((point.re.hi - others.re[j]) + (point.re.lo - others.re_low[j])) * factor;
            vec y = ((others.im[j] - point.im.hi) + (others.im_low[j] - point.im.lo)) * factor;
            vec square = muladd(x, x, y * y);  /* an overflow gives the right term, zero */
            vec inverse = zero_unless(square > 0x1p-1000, 1.0 / square);
            sum_re = muladd(x, inverse, sum_re), sum_im = muladd(y, inverse, sum_im);
            crowd += zero_unless(square <= reach * reach, splat(1));
        }
        store(result->sum.re + lane, sum_re), store(result->sum.im + lane, sum_im);
        store(result->crowd + lane, crowd);
    }
}

DEFINE_KERNELS(aberth) = {determinant, repulsion};
