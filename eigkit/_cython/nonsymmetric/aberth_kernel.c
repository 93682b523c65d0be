#include "aberth_kernel.h"

#include "../numbers/double_double.h"

/* In each helper `real` is a constant, and says that every imaginary part is zero. */
typedef struct { ddvec re, im; } cddvec;

INLINE ddvec times(ddvec x, vec factor) {
    ddvec product = two_product(x.hi, factor);
    return (ddvec){product.hi, muladd(x.lo, factor, product.lo)};
}

INLINE ddvec times_power(ddvec x, vec power) { return (ddvec){x.hi * power, x.lo * power}; }

INLINE cddvec rescaled(cddvec x, vec power, int real) {
    return (cddvec){times_power(x.re, power), real ? x.im : times_power(x.im, power)};
}

INLINE cddvec coupled(cddvec x, vec factor, int real) {
    return (cddvec){times(x.re, factor), real ? x.im : times(x.im, factor)};
}

/* Give x (1 + change), for a change below eps. */
INLINE cddvec perturbed(cddvec x, double change) {
    return (cddvec){{x.re.hi, x.re.lo + x.re.hi * change}, {x.im.hi, x.im.lo + x.im.hi * change}};
}

INLINE ddvec minus(ddvec x, double entry) {
    ddvec difference = two_difference(x.hi, splat(entry));
    return two_sum(difference.hi, difference.lo + x.lo);
}

/* Give (t + i s) x - rest. */
INLINE cddvec next_minor(ddvec t, ddvec s, cddvec x, cddvec rest, int real) {
    ddvec re = dd_subtract(dd_multiply(t, x.re), rest.re);
    if (real) return (cddvec){re, x.im};
    ddvec im = dd_subtract(dd_multiply(t, x.im), rest.im);
    return (cddvec){dd_subtract(re, dd_multiply(s, x.im)), dd_add(im, dd_multiply(s, x.re))};
}

INLINE vec largest_part(cddvec x, int real) {
    return real ? vabs(x.re.hi) : vmax(vabs(x.re.hi), vabs(x.im.hi));
}

/* Give the power of two that brings a positive normal number into [1, 2). */
INLINE vec inverse_power(vec size) {
    return (vec)((mask)splat(0x1p1023) - ((mask)size & (mask)splat(INFINITY)));
}

/* Write up to `count` lanes as complex numbers. */
INLINE void store_complex(double *result, ptrdiff_t count, vec re, vec im) {
    for (int k = 0; k < WIDTH && k < count; k++) result[2 * k] = re[k], result[2 * k + 1] = im[k];
}

/* The three-term recurrence has no pivots to vanish. It carries x, the leading minor, and y, the
 * one before times c, which have the same dimension, so that no product b c is ever formed. */
INLINE void determinant_lanes(ptrdiff_t n, const double *a, const double *b, const double *c,
                              aberth_perturbation perturbation, cddvec z, ptrdiff_t count,
                              double *value, double *derivative, int real) {
    const vec zero = {0};
    const cddvec nothing = {{zero, zero}, {zero, zero}};
    cddvec x = {minus(z.re, a[0]), z.im}, dx = nothing, dy = nothing;
    dx.re.hi = splat(1);
    cddvec before = dx;
    uint32_t random = perturbation.pattern;
    for (ptrdiff_t i = 1; i < n; i++) {
        const vec below = splat(b[i - 1]), above = splat(c[i - 1]);
        cddvec y = coupled(before, above, real);
        dy = coupled(dy, above, real);
        if (perturbation.size != 0) {
            random = random * 1664525u + 1013904223u;
            const double change =
                perturbation.size * (perturbation.pattern ? (int32_t)random * 0x1p-31 : 1);
            y = perturbed(y, change), dy = perturbed(dy, change);
        }
        vec size = vmax(largest_part(x, real), largest_part(y, real));
        vec slope_size = vmax(vmax(largest_part(dx, real), largest_part(dy, real)), splat(0x1p-40));
        vec power = inverse_power(vmax(size, slope_size * 0x1p-980));
        before = rescaled(x, power, real);
        cddvec slope = rescaled(dx, power, real);

        ddvec t = minus(z.re, a[i]);
        cddvec rest = coupled(rescaled(y, power, real), below, real);
        cddvec slope_rest = coupled(rescaled(dy, power, real), below, real);
        slope_rest.re = dd_subtract(slope_rest.re, before.re);
        if (!real) slope_rest.im = dd_subtract(slope_rest.im, before.im);
        x = next_minor(t, z.im, before, rest, real);
        dx = next_minor(t, z.im, slope, slope_rest, real);
        dy = slope;
    }
    store_complex(value, count, x.re.hi, x.im.hi);
    store_complex(derivative, count, dx.re.hi, dx.im.hi);
}

/* The last point fills any lanes that are left over. */
INLINE cddvec load_points(const double *z, ptrdiff_t count) {
    double parts[4][WIDTH];
    for (int k = 0; k < WIDTH; k++)
        for (int p = 0; p < 4; p++) parts[p][k] = z[4 * (k < count ? k : count - 1) + p];
    return (cddvec){{load(parts[0]), load(parts[2])}, {load(parts[1]), load(parts[3])}};
}

static void determinant(ptrdiff_t n, const double *a, const double *b, const double *c,
                        aberth_perturbation perturbation, ptrdiff_t count, const double *z,
                        double *value, double *derivative) {
    for (; count > 0; count -= WIDTH, z += 4 * WIDTH, value += 2 * WIDTH, derivative += 2 * WIDTH) {
        const cddvec point = load_points(z, count);
        if (any(point.im.hi != 0))
            determinant_lanes(n, a, b, c, perturbation, point, count, value, derivative, 0);
        else
            determinant_lanes(n, a, b, c, perturbation, point, count, value, derivative, 1);
    }
}

static void repulsion(ptrdiff_t n, aberth_arrays others, ptrdiff_t count, const double *z,
                      const double *scale, double radius, double *sum, double *neighbours) {
    for (int lane = 0; lane < count; lane += WIDTH) {
        const cddvec point = load_points(z + 4 * lane, count - lane);
        const vec factor = load(scale + lane);
        vec sum_re = {0}, sum_im = {0}, near = {0};
        for (ptrdiff_t j = 0; j < n; j++) {
            vec x = ((point.re.hi - others.re[j]) + (point.re.lo - others.re_low[j])) * factor;
            vec y = ((others.im[j] - point.im.hi) + (others.im_low[j] - point.im.lo)) * factor;
            vec square = muladd(x, x, y * y);  /* An overflow gives the right term, zero. */
            vec inverse = zero_unless(square > 0x1p-1000, 1.0 / square);
            sum_re = muladd(x, inverse, sum_re), sum_im = muladd(y, inverse, sum_im);
            near += zero_unless(square <= radius * radius, splat(1));
        }
        store_complex(sum + 2 * lane, count - lane, sum_re, sum_im);
        store(neighbours + lane, near);
    }
}

DEFINE_KERNELS(aberth) = {determinant, repulsion};
