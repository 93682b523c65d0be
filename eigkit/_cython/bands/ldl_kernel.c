/* Let g[i] be the sum of |d[k]| l[i][k]^2 over row i. The rounding errors of the factorization
 * amount to a change in entry (i, j) of a few units times sqrt(g[i] g[j]), and so lie between plus
 * and minus a small multiple of diag(g) in the order of symmetric matrices. Each g[i] is known when
 * its pivot is formed. So raising every pivot by that multiple gives the exact factors of a larger
 * matrix, and lowering gives those of a smaller one, and their counts enclose the true one. */
#include "ldl_kernel.h"

#include "../numbers/double_double.h"

/* A pivot is moved by at least this much, so that it is not zero. */
#define LEAST_CHANGE 0x1p-960

/* The narrowest bands get loops of a constant length. */
#define FOR_WIDTH(pencil, function, ...)                       \
    ((pencil)->width == 1   ? function(1, __VA_ARGS__)         \
     : (pencil)->width == 2 ? function(2, __VA_ARGS__)         \
     : (pencil)->width == 3 ? function(3, __VA_ARGS__)         \
                            : function((pencil)->width, __VA_ARGS__))

/* A row of the factors holds its multipliers, and then the reciprocal of its pivot. In one limb,
 * the two halves of each ddvec are separate numbers, for the raised and for the lowered matrix. */
typedef struct {
    ddvec *rows;
    ptrdiff_t mask;  /* Row i is number i & mask. */
} Factors;

INLINE ddvec *row_of(ptrdiff_t u, Factors factors, ptrdiff_t i) {
    return factors.rows + (i & factors.mask) * (u + 1);
}

INLINE int is_halted(ptrdiff_t u, const Pencil *pencil, ptrdiff_t i) {
    return (i & (u < 16 ? 0xffff : 0xff)) == 0xff && pencil->halted(pencil->context);
}

INLINE ddvec negated(ddvec x) { return (ddvec){-x.hi, -x.lo}; }

INLINE ddvec times(int limbs, ddvec x, ddvec y) {
    return limbs == 1 ? (ddvec){x.hi * y.hi, x.lo * y.lo} : dd_multiply(x, y);
}

/* Give sum - x y. In two limbs it is not normalized. */
INLINE ddvec less_product(int limbs, ddvec sum, ddvec x, ddvec y) {
    if (limbs == 1) return (ddvec){muladd(-x.hi, y.hi, sum.hi), muladd(-x.lo, y.lo, sum.lo)};
    const ddvec product = dd_multiply(x, y), difference = two_difference(sum.hi, product.hi);
    return (ddvec){difference.hi, difference.lo + (sum.lo - product.lo)};
}

INLINE ddvec tidied(int limbs, ddvec x) { return limbs == 1 ? x : normalize(x.hi, x.lo); }

INLINE ddvec shifted_entry(int limbs, ptrdiff_t u, const Pencil *pencil, ptrdiff_t i, ptrdiff_t k,
                           ddvec shift) {
    const vec a = splat(pencil->a[i * (u + 1) + k]);
    if (!pencil->b && k < u) return (ddvec){a, limbs == 1 ? a : splat(0)};
    const vec b = splat(pencil->b ? pencil->b[i * (u + 1) + k] : 1);
    if (limbs == 1) return (ddvec){muladd(-shift.hi, b, a), muladd(-shift.hi, b, a)};
    const ddvec product = two_product(shift.hi, b), difference = two_difference(a, product.hi);
    return (ddvec){difference.hi, difference.lo - muladd(shift.lo, b, product.lo)};
}

typedef struct {
    bits negatives[2];
    vec zero_if_finite;
} Signs;

/* Form row i of the factors, with its pivot moved by `change` times g[i]. `products` receives the
 * multipliers times their pivots. */
INLINE void factor_row(ptrdiff_t u, int limbs, const Pencil *pencil, ptrdiff_t i, ddvec shift,
                       double change, Factors factors, ddvec *products, Signs *signs) {
    ddvec *row = row_of(u, factors, i), pivot = shifted_entry(limbs, u, pencil, i, u, shift);
    ddvec growth = {vabs(shift.hi), vabs(shift.hi)};
    for (ptrdiff_t k = 0; k < u; k++) {
        const ddvec *above = row_of(u, factors, i - u + k);
        ddvec entry = shifted_entry(limbs, u, pencil, i, k, shift);
        for (ptrdiff_t m = 0; m < k; m++)
            entry = less_product(limbs, entry, products[m], above[u - k + m]);
        products[k] = entry = tidied(limbs, entry);
        const ddvec multiplier = row[k] = times(limbs, entry, above[u]);
        pivot = less_product(limbs, pivot, entry, multiplier);
        growth.hi += vabs(entry.hi * multiplier.hi), growth.lo += vabs(entry.lo * multiplier.lo);
    }
    const vec up = muladd(splat(change), growth.hi + vabs(pivot.hi),
                          splat(copysign(LEAST_CHANGE, change)));
    if (limbs == 1) {
        const vec down = muladd(splat(change), growth.lo + vabs(pivot.lo), splat(LEAST_CHANGE));
        pivot = (ddvec){pivot.hi + up, pivot.lo - down};
        row[u] = (ddvec){1.0 / pivot.hi, 1.0 / pivot.lo};
        signs->negatives[1] += (bits)pivot.lo >> 63;
    } else {
        pivot = two_sum(pivot.hi, pivot.lo + up);
        row[u] = dd_divide((ddvec){splat(1), splat(0)}, pivot);
    }
    signs->negatives[0] += (bits)pivot.hi >> 63;
    signs->zero_if_finite = muladd(pivot.hi + pivot.lo, splat(0), signs->zero_if_finite);
}

INLINE Signs factor_rows(ptrdiff_t u, int limbs, const Pencil pencil, ddvec shift, double change,
                         Factors factors, ddvec *scratch) {
    Signs signs = {{{0}}};
    ddvec few[3];
    for (ptrdiff_t i = -u; i < 0; i++) memset(row_of(u, factors, i), 0, (u + 1) * sizeof(ddvec));
    for (ptrdiff_t i = 0; i < pencil.n && !is_halted(u, &pencil, i); i++)
        factor_row(u, limbs, &pencil, i, shift, change, factors,
                   __builtin_constant_p(u) ? few : scratch, &signs);
    return signs;
}

OUT_OF_LINE Signs factor_precisely(const Pencil *pencil, ddvec shift, double change,
                                   Factors factors, ddvec *scratch) {
    return FOR_WIDTH(pencil, factor_rows, 2, *pencil, shift, change, factors, scratch);
}

/* A count keeps only the last rows, in a ring whose length is a power of two. */
static ptrdiff_t ring_length(const Pencil *pencil) {
    ptrdiff_t length = 2;
    while (length <= pencil->width) length *= 2;
    return length;
}

static ptrdiff_t scratch_for(const Pencil *pencil, int iterates) {
    const ptrdiff_t u = pencil->width, rows = pencil->n + 2 * u;
    if (iterates) return WIDTH * (rows * (2 * u + 5) + 2 * u);
    return WIDTH * 2 * (ring_length(pencil) + 1) * (u + 1);
}

/* An entry has up to u + 3 rounding errors, and a row has 2 u + 1 entries. */
static void count(const Pencil *pencil, int limbs, ptrdiff_t count, Inertia *results,
                  double *scratch) {
    const double errors = (pencil->width + 3) * (2.0 * pencil->width + 1);
    ddvec *products = (ddvec *)scratch;
    const Factors ring = {products + pencil->width + 1, ring_length(pencil) - 1};
    ddvec shift = {{0}};
    Signs signs;
    EACH_LANE(k) shift.hi[k] = results[k < count ? k : 0].shift;
    if (limbs == 1) {
        signs = FOR_WIDTH(pencil, factor_rows, 1, *pencil, shift, errors * 0x1p-53, ring, products);
    } else {
        const Signs lowered = factor_precisely(pencil, shift, -errors * 0x1p-103, ring, products);
        signs = factor_precisely(pencil, shift, errors * 0x1p-103, ring, products);
        signs.negatives[1] = lowered.negatives[0], signs.zero_if_finite += lowered.zero_if_finite;
    }
    for (int k = 0; k < count; k++) {
        const int is_finite = signs.zero_if_finite[k] == 0;
        results[k].fewest = is_finite ? (ptrdiff_t)signs.negatives[0][k] : 0;
        results[k].most = is_finite ? (ptrdiff_t)signs.negatives[1][k] : pencil->n;
    }
}

/* Both vectors have `width` zeros before and after their n entries. */
typedef struct {
    vec *x;
    ddvec *y, *products;
    Factors factors;
} Work;

/* Spare lanes repeat the first vector. */
static Work gather(const Pencil *pencil, ptrdiff_t count, const Iterate *iterates,
                   double *scratch) {
    const ptrdiff_t n = pencil->n, u = pencil->width;
    ddvec *y = (ddvec *)((vec *)scratch + n + 2 * u), *products = y + n + 2 * u;
    const Work work = {(vec *)scratch + u, y + u, products, {products + u + u * (u + 1), -1}};
    const double *column[WIDTH];
    EACH_LANE(k) column[k] = iterates[k < count ? k : 0].x;
    for (ptrdiff_t i = 0; i < u; i++) {
        work.x[-1 - i] = work.x[n + i] = splat(0);
        work.y[-1 - i] = work.y[n + i] = (ddvec){{0}};
    }
    for (ptrdiff_t i = 0; i < n; i++) {
        vec entry = {0};
        EACH_LANE(k) entry[k] = column[k][i];
        work.x[i] = entry;
    }
    return work;
}

/* Entry (i, i + k) of a symmetric band is stored in the later of its two rows. */
INLINE vec entry_at(ptrdiff_t u, const double *band, ptrdiff_t i, ptrdiff_t k) {
    return splat(k <= 0 ? band[i * (u + 1) + u + k] : band[(i + k) * (u + 1) + u - k]);
}

INLINE ddvec row_times(ptrdiff_t u, const double *band, ptrdiff_t i, const vec *x) {
    ddvec sum = two_product(entry_at(u, band, i, -u), x[i - u]);
    for (ptrdiff_t k = 1 - u; k <= u; k++) {
        const ddvec product = two_product(entry_at(u, band, i, k), x[i + k]);
        const ddvec total = two_sum(sum.hi, product.hi);
        sum = (ddvec){total.hi, total.lo + (sum.lo + product.lo)};
    }
    return two_sum(sum.hi, sum.lo);
}

/* Unless its terms cancel, the right-hand side needs only double, since its errors are not
 * amplified as the vector is. */
INLINE vec right_side(ptrdiff_t u, const Pencil *pencil, ptrdiff_t i, const vec *x) {
    if (!pencil->b) return x[i];
    if (pencil->b_cancels) return row_times(u, pencil->b, i, x).hi;
    vec sum = {0};
    for (ptrdiff_t k = -u; k <= u; k++) sum = muladd(entry_at(u, pencil->b, i, k), x[i + k], sum);
    return sum;
}

/* Solve for scale B x, or else for the right-hand side in y, and then subtract the result from x.
 * Give the power of two that brings the new x near 1. */
INLINE vec solve(ptrdiff_t u, const Pencil *pencil, Work work, vec scale, int corrects) {
    vec largest = {0};
    for (ptrdiff_t i = 0; i < pencil->n; i++) {
        const ddvec *row = row_of(u, work.factors, i);
        ddvec y = {corrects ? work.y[i].hi : right_side(u, pencil, i, work.x) * scale, {0}};
        for (ptrdiff_t k = 0; k < u; k++) y = less_product(2, y, row[k], work.y[i - u + k]);
        work.y[i] = tidied(2, y);
    }
    for (ptrdiff_t i = pencil->n - 1; i >= 0; i--) {
        ddvec z = dd_multiply(work.y[i], row_of(u, work.factors, i)[u]);
        for (ptrdiff_t k = u; k > 0; k--)
            z = less_product(2, z, row_of(u, work.factors, i + k)[u - k], work.y[i + k]);
        work.y[i] = z = tidied(2, z);
        work.x[i] = corrects ? (work.x[i] - z.hi) - z.lo : z.hi;
        largest = vmax(largest, vabs(work.x[i]));
    }
    return inverse_power_of_two(largest);
}

static Work factor_for(const Pencil *pencil, ptrdiff_t count, const Iterate *iterates,
                       double *scratch) {
    const Work work = gather(pencil, count, iterates, scratch);
    const ptrdiff_t n = pencil->n, u = pencil->width;
    vec shift = {0}, offset = {0};
    EACH_LANE(k) shift[k] = iterates[k < count ? k : 0].shift;
    EACH_LANE(k) offset[k] = iterates[k < count ? k : 0].offset;
    factor_precisely(pencil, two_sum(shift, offset), 0x1p-110, work.factors, work.products);
    memset(row_of(u, work.factors, n), 0, u * (u + 1) * sizeof(ddvec));
    return work;
}

static void iterate(const Pencil *pencil, int steps, ptrdiff_t count, Iterate *iterates,
                    double *scratch) {
    const Work work = factor_for(pencil, count, iterates, scratch);
    vec scale = splat(1);
    for (int step = 0; step < steps && !pencil->halted(pencil->context); step++)
        scale = FOR_WIDTH(pencil, solve, pencil, work, scale, 0);
    for (ptrdiff_t i = 0; i < pencil->n; i++)
        for (int k = 0; k < count; k++) iterates[k].x[i] = work.x[i][k] * scale[k];
}

typedef struct { ddvec xax, xbx; vec size; } Forms;

/* Leave (A - shift B) x and B x, rounded to double, in the two halves of y. */
INLINE Forms form_products(ptrdiff_t u, const Pencil *pencil, Work work, vec shift) {
    Forms forms = {{{0}}};
    for (ptrdiff_t i = 0; i < pencil->n; i++) {
        const ddvec x = {work.x[i], {0}}, ax = row_times(u, pencil->a, i, work.x);
        const ddvec bx = pencil->b ? row_times(u, pencil->b, i, work.x) : x;
        const ddvec shifted = less_product(2, ax, (ddvec){shift, {0}}, bx);
        work.y[i] = (ddvec){shifted.hi + shifted.lo, bx.hi};
        forms.xax = dd_add(forms.xax, dd_multiply(x, ax));
        forms.xbx = dd_add(forms.xbx, dd_multiply(x, bx));
        forms.size = muladd(vabs(entry_at(u, pencil->a, i, 0)) * x.hi, x.hi, forms.size);
    }
    return forms;
}

OUT_OF_LINE Forms forms_at(const Pencil *pencil, Work work, vec shift) {
    return FOR_WIDTH(pencil, form_products, pencil, work, shift);
}

/* For any q, x - (A - shift B)^-1 (A - q B) x is a multiple of (A - shift B)^-1 B x. */
static void correct(const Pencil *pencil, int steps, ptrdiff_t count, Iterate *iterates,
                    double *scratch) {
    const Work work = factor_for(pencil, count, iterates, scratch);
    for (int step = 0; step < steps && !pencil->halted(pencil->context); step++) {
        const Forms forms = forms_at(pencil, work, splat(0));
        const ddvec quotient = dd_divide(forms.xax, forms.xbx);
        forms_at(pencil, work, quotient.hi);
        for (ptrdiff_t i = 0; i < pencil->n; i++) work.y[i].hi -= quotient.lo * work.y[i].lo;
        const vec scale = solve(pencil->width, pencil, work, splat(1), 1);
        for (ptrdiff_t i = 0; i < pencil->n; i++) work.x[i] *= scale;
    }
    for (ptrdiff_t i = 0; i < pencil->n; i++)
        for (int k = 0; k < count; k++) iterates[k].x[i] = work.x[i][k];
}

static void evaluate(const Pencil *pencil, ptrdiff_t count, Iterate *iterates, double *scratch) {
    const Work work = gather(pencil, count, iterates, scratch);
    vec shift = {0}, residuals = {0}, squares = {0}, worst = {0}, largest = {0};
    EACH_LANE(k) shift[k] = iterates[k < count ? k : 0].shift;
    const Forms forms = forms_at(pencil, work, shift);
    const ddvec quotient = dd_divide(forms.xax, forms.xbx);
    const vec correction = (quotient.hi - shift) + quotient.lo;
    for (ptrdiff_t i = 0; i < pencil->n; i++) {
        const vec residual = muladd(-correction, work.y[i].lo, work.y[i].hi) * pencil->unit;
        residuals = muladd(residual, residual, residuals);
        squares = muladd(work.x[i], work.x[i], squares);
        if (!pencil->spread) continue;
        worst = vmax(worst, vabs(residual) * splat(1 / pencil->spread[i]));
        largest = vmax(largest, vabs(work.x[i]) * splat(pencil->spread[i]));
    }
    for (int k = 0; k < count; k++) {
        Iterate *result = iterates + k;
        result->scale = 1 / sqrt(forms.xbx.hi[k]), result->size = forms.size[k] / forms.xbx.hi[k];
        result->quotient = quotient.hi[k] + quotient.lo[k];
        result->residual = sqrt(residuals[k] / squares[k]) / pencil->unit;
        result->callers_residual = pencil->spread ? worst[k] / largest[k] / pencil->unit : 0;
        if (result->shifted) for (ptrdiff_t i = 0; i < pencil->n; i++)
            result->shifted[i] = work.y[i].hi[k], result->weighted[i] = work.y[i].lo[k];
    }
}

DEFINE_KERNELS(ldl) = {WIDTH, scratch_for, count, iterate, correct, evaluate};
