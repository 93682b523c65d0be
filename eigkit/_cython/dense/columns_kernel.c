/* `parts` is 1 for real numbers and 2 for complex ones. It is a constant at every call, so each
 * function compiles to one loop for either. */
#include "columns_kernel.h"

#include "../numbers/simd.h"

enum { BLOCK = WIDTH < 4 ? 4 : WIDTH };  /* Diagonal blocks of this order are used whole. */

#define EACH_COLUMN(k) UNROLLED for (int k = 0; k < together; k++)

typedef struct { vec re, im; } cvec;

INLINE cvec get(int parts, Layout layout, const double *x) {
    return (cvec){load(x), parts == 2 ? load(x + layout.imaginary) : splat(0)};
}

INLINE void put(int parts, Layout layout, double *x, cvec value) {
    store(x, value.re);
    if (parts == 2) store(x + layout.imaginary, value.im);
}

INLINE cvec spread(int parts, Layout layout, const double *x) {
    return (cvec){splat(*x), splat(parts == 2 ? x[layout.imaginary] : 0)};
}

/* Give sum + sign a b, or the same with the conjugate of a. */
INLINE cvec add_product(int parts, cvec sum, int sign, cvec a, int conjugate, cvec b) {
    const vec re = sign > 0 ? a.re : -a.re, im = (sign > 0) != conjugate ? a.im : -a.im;
    if (parts == 1) return (cvec){muladd(re, b.re, sum.re), sum.im};
    return (cvec){muladd(-im, b.im, muladd(re, b.re, sum.re)),
                  muladd(im, b.re, muladd(re, b.im, sum.im))};
}

INLINE void project_some(int parts, int together, Layout layout, ptrdiff_t first, const double *p,
                         const double *v, double *coefficients) {
    cvec sum[4] = {{{0}}};
    for (ptrdiff_t i = first & -WIDTH; i < layout.rows; i += WIDTH) EACH_COLUMN(k)
        sum[k] = add_product(parts, sum[k], 1, get(parts, layout, p + k * layout.across + i), 1,
                             get(parts, layout, v + i));
    EACH_COLUMN(k) {
        coefficients[2 * k] = sum_lanes(sum[k].re);
        coefficients[2 * k + 1] = parts == 2 ? sum_lanes(sum[k].im) : 0;
    }
}

INLINE void combine_some(int parts, int together, Layout layout, ptrdiff_t first, const double *p,
                         const double *coefficients, double *y) {
    cvec factor[4];
    EACH_COLUMN(k) factor[k] = (cvec){splat(coefficients[2 * k]), splat(coefficients[2 * k + 1])};
    for (ptrdiff_t i = first & -WIDTH; i < layout.rows; i += WIDTH) {
        cvec sum = get(parts, layout, y + i);
        EACH_COLUMN(k)
            sum = add_product(parts, sum, 1, get(parts, layout, p + k * layout.across + i), 0,
                              factor[k]);
        put(parts, layout, y + i, sum);
    }
}

static void project(Layout layout, ptrdiff_t first, const double *p, ptrdiff_t count,
                    const double *v, double *coefficients) {
    for (ptrdiff_t k = 0, step; k < count; k += step, p += step * layout.across) {
        step = count - k < 4 ? 1 : 4;
        if (layout.imaginary && step == 4) project_some(2, 4, layout, first, p, v, coefficients);
        else if (layout.imaginary) project_some(2, 1, layout, first, p, v, coefficients);
        else if (step == 4) project_some(1, 4, layout, first, p, v, coefficients);
        else project_some(1, 1, layout, first, p, v, coefficients);
        coefficients += 2 * step;
    }
}

static void combine(Layout layout, ptrdiff_t first, const double *p, ptrdiff_t count,
                    const double *coefficients, double *y) {
    for (ptrdiff_t k = 0, step; k < count; k += step, p += step * layout.across) {
        step = count - k < 4 ? 1 : 4;
        if (layout.imaginary && step == 4) combine_some(2, 4, layout, first, p, coefficients, y);
        else if (layout.imaginary) combine_some(2, 1, layout, first, p, coefficients, y);
        else if (step == 4) combine_some(1, 4, layout, first, p, coefficients, y);
        else combine_some(1, 1, layout, first, p, coefficients, y);
        coefficients += 2 * step;
    }
}

/* These belong to the columns in hand: their entries of u, w and v, and their rows of a v. */
typedef struct { cvec u[4], w[4], v[4], sum[4]; } Held;

/* An entry acts in its own row unless it is in a diagonal block, and always as its mirror image. */
INLINE void apply_rows(int parts, int together, int updates, int below, Layout layout, double *a,
                       ptrdiff_t i, const double *u, const double *w, const double *v, double *y,
                       Held *held) {
    const cvec v_i = get(parts, layout, v + i);
    const cvec u_i = updates ? get(parts, layout, u + i) : v_i;
    const cvec w_i = updates ? get(parts, layout, w + i) : v_i;
    cvec y_i = get(parts, layout, y + i);
    EACH_COLUMN(k) {
        cvec entry = get(parts, layout, a + k * layout.across + i);
        if (updates) {
            entry = add_product(parts, entry, -1, held->w[k], 1, u_i);
            entry = add_product(parts, entry, -1, held->u[k], 1, w_i);
            put(parts, layout, a + k * layout.across + i, entry);
        }
        held->sum[k] = add_product(parts, held->sum[k], 1, entry, 1, v_i);
        y_i = add_product(parts, y_i, 1, entry, 0, held->v[k]);
    }
    if (below) put(parts, layout, y + i, y_i);
}

INLINE void apply_columns(int parts, int together, int updates, Layout layout, double *a,
                          ptrdiff_t first, ptrdiff_t stop, const double *u, const double *w,
                          const double *v, double *y) {
    for (ptrdiff_t j = first & -together; j < stop; j += together) {
        double *column = a + j * layout.across;
        Held held;
        EACH_COLUMN(k) {
            held.v[k] = spread(parts, layout, v + j + k), held.sum[k] = (cvec){{0}};
            if (updates) held.u[k] = spread(parts, layout, u + j + k);
            if (updates) held.w[k] = spread(parts, layout, w + j + k);
        }
        ptrdiff_t i = j & -BLOCK;
        UNROLLED for (int k = 0; k < BLOCK; k += WIDTH, i += WIDTH)
            apply_rows(parts, together, updates, 0, layout, column, i, u, w, v, y, &held);
        for (; i < layout.rows; i += WIDTH)
            apply_rows(parts, together, updates, 1, layout, column, i, u, w, v, y, &held);
        EACH_COLUMN(k) {
            y[j + k] += sum_lanes(held.sum[k].re);
            if (parts == 2) y[j + k + layout.imaginary] += sum_lanes(held.sum[k].im);
        }
    }
}

/* As many columns go together as the registers can hold. */
static void apply(Layout layout, double *a, ptrdiff_t first, ptrdiff_t stop, const double *u,
                  const double *w, const double *v, double *y) {
    enum { MORE = WIDTH == 8 ? 2 : 1 };
    if (layout.imaginary && u) apply_columns(2, MORE, 1, layout, a, first, stop, u, w, v, y);
    else if (layout.imaginary) apply_columns(2, 2 * MORE, 0, layout, a, first, stop, u, w, v, y);
    else if (u) apply_columns(1, 2 * MORE, 1, layout, a, first, stop, u, w, v, y);
    else apply_columns(1, 4, 0, layout, a, first, stop, u, w, v, y);
}

static int measure(Layout layout, const double *a, int power, const double *weights,
                   double *sizes) {
    vec zero_if_finite = {0};
    for (ptrdiff_t j = 0; j < layout.rows; j++, a += layout.across) {
        vec largest = {0}, check = {0};
        for (ptrdiff_t i = j & -ALIGNMENT; i < layout.rows; i += WIDTH) {
            const vec re = load(a + i), im = load(a + i + layout.imaginary);
            const vec size = vmax(vabs(re), vabs(im)), factor = power == 2 ? size : splat(1);
            check += (re - re) + (im - im);
            largest = vmax(largest, size * load(weights + i) * factor);
            store(sizes + i, vmax(load(sizes + i), size * weights[j] * factor));
        }
        EACH_LANE(k) sizes[j] = largest[k] > sizes[j] ? largest[k] : sizes[j];
        zero_if_finite += check;
    }
    return !any(zero_if_finite != 0);
}

DEFINE_KERNELS(columns) = {project, combine, apply, measure};
