#include "reflect_kernel.h"

#include "../numbers/simd.h"

/* A column x, filled out to whole vectors with zeros, and if it is complex, i x too. Complex
 * products with it are then sums of real ones, and no lanes need be shuffled. */
typedef struct {
    vec *plain, *turned;
} Column;

typedef struct {
    double re, im;
} Number;

INLINE ptrdiff_t vectors_for(ptrdiff_t doubles) { return (size_t)(doubles + WIDTH - 1) / WIDTH; }

/* The lanes of vector k that hold double number `first` and later ones. */
INLINE mask lanes_from(ptrdiff_t k, ptrdiff_t first) {
    return lane_numbers() >= splat(first - k * WIDTH);
}

/* Vector k of factor x + y. */
INLINE vec scaled_sum(int parts, Number factor, Column x, ptrdiff_t k, vec y) {
    y = muladd(splat(factor.re), x.plain[k], y);
    return parts == 1 ? y : muladd(splat(factor.im), x.turned[k], y);
}

INLINE Number entry_of(int parts, const void *x, ptrdiff_t i) {
    const double *entry = (const double *)x + parts * i;
    return (Number){entry[0], parts == 1 ? 0 : entry[1]};
}

/* y -= tau u (u^H y), over `length` vectors. */
INLINE void reflect_column(ptrdiff_t length, int parts, double tau, Column u, double *y) {
    vec re = {0}, im = {0};
    for (ptrdiff_t k = 0; k < length; k++) {
        re = muladd(u.plain[k], load(y + k * WIDTH), re);
        if (parts == 2) im = muladd(u.turned[k], load(y + k * WIDTH), im);
    }
    Number factor = {-tau * sum_lanes(re), -tau * sum_lanes(im)};
    for (ptrdiff_t k = 0; k < length; k++)
        store(y + k * WIDTH, scaled_sum(parts, factor, u, k, load(y + k * WIDTH)));
}

/* Add A u, for the n columns at `a`, to p.plain + i p.turned. */
INLINE void multiply_columns(ptrdiff_t n, ptrdiff_t length, int parts, Column u, const double *a,
                             ptrdiff_t lda, Column p) {
    for (ptrdiff_t j = 0; j < n; j++, a += parts * lda) {
        Number factor = entry_of(parts, u.plain, j);
        vec re = {0}, im = {0};
        ptrdiff_t first = (size_t)(parts * j) / WIDTH;
        for (ptrdiff_t k = first; k < length; k++) {
            vec x = load(a + k * WIDTH);
            if (k == first) x = zero_unless(lanes_from(k, parts * (j + 1)), x);
            p.plain[k] = muladd(splat(factor.re), x, p.plain[k]);
            re = muladd(u.plain[k], x, re);
            if (parts == 1) continue;
            p.turned[k] = muladd(splat(factor.im), x, p.turned[k]);
            im = muladd(u.turned[k], x, im);
        }
        /* Row j, from the diagonal on. A scalar store here would stall the next vector load. */
        mask here = lane_numbers() == splat(parts * j - first * WIDTH);
        p.plain[first] += zero_unless(here, splat(a[parts * j] * factor.re + sum_lanes(re)));
        if (parts == 2)
            p.turned[first] += zero_unless(here, splat(a[2 * j] * factor.im - sum_lanes(im)));
    }
}

/* A -= p u^H + u p^H, on and below the diagonal of the same columns. */
INLINE void update_columns(ptrdiff_t n, ptrdiff_t length, int parts, Column u, Column p, double *a,
                           ptrdiff_t lda) {
    for (ptrdiff_t j = 0; j < n; j++, a += parts * lda) {
        Number along = entry_of(parts, u.plain, j), across = entry_of(parts, p.plain, j);
        along.im = -along.im, across.im = -across.im;
        ptrdiff_t first = (size_t)(parts * j) / WIDTH;
        for (ptrdiff_t k = first; k < length; k++) {
            vec x = scaled_sum(parts, along, p, k, scaled_sum(parts, across, u, k, splat(0)));
            if (k == first) x = zero_unless(lanes_from(k, parts * j), x);
            store(a + k * WIDTH, load(a + k * WIDTH) - x);
        }
    }
}

INLINE void reflect_block(ptrdiff_t n, ptrdiff_t rows, ptrdiff_t behind, int parts, double tau,
                          const double *given, double *a, ptrdiff_t lda, vec *work) {
    ptrdiff_t length = vectors_for(parts * rows);
    Column u = {work, work + length}, p = {work + 2 * length, work + 3 * length};
    vec overlap = {0};
    for (ptrdiff_t k = 0; k < length; k++) {
        ptrdiff_t left = parts * n - k * WIDTH;
        vec x = left > 0 ? load_some(given + k * WIDTH, left) : splat(0);
        u.plain[k] = zero_unless(~lanes_from(k, parts * n), x);
        p.plain[k] = splat(0);
        if (parts == 2) u.turned[k] = times_i(u.plain[k]), p.turned[k] = splat(0);
    }
    for (ptrdiff_t j = 1; j <= behind; j++)
        reflect_column(vectors_for(parts * n), parts, tau, u, a - j * parts * lda);

    multiply_columns(n, length, parts, u, a, lda, p);
    for (ptrdiff_t k = 0; k < length; k++) {
        vec x = parts == 1 ? p.plain[k] : p.plain[k] + times_i(p.turned[k]);
        p.plain[k] = zero_unless(~lanes_from(k, parts * rows), tau * x);
        overlap = muladd(u.plain[k], p.plain[k], overlap);
    }
    vec share = splat(-0.5 * tau * sum_lanes(overlap));
    for (ptrdiff_t k = 0; k < length; k++) {
        p.plain[k] = muladd(share, u.plain[k], p.plain[k]);
        if (parts == 2) p.turned[k] = times_i(p.plain[k]);
    }
    update_columns(n, length, parts, u, p, a, lda);
}

/* A column of a narrow real band fills no vector. So each lane takes a step of another sweep, and
 * the steps lie `stride` doubles apart. With a stride of 0 the lanes all take the same step. */
INLINE vec gather(const double *from, ptrdiff_t stride) {
    vec x = {0};
    EACH_LANE(k) x[k] = from[k * stride];
    return x;
}

INLINE void scatter(double *to, ptrdiff_t stride, vec x) { EACH_LANE(k) to[k * stride] = x[k]; }

#define EACH_FROM(first, i) UNROLLED for (int i = first; i < n; i++)

/* y -= tau u (u^T y), for n entries that are `step` apart. */
INLINE void reflect_entries(int n, vec tau, const vec *u, double *y, ptrdiff_t step,
                            ptrdiff_t stride) {
    vec x[NARROW];
    EACH_FROM(0, i) x[i] = gather(y + i * step, stride);
    vec sum = x[0];
    EACH_FROM(1, i) sum = muladd(u[i], x[i], sum);
    sum *= -tau;
    EACH_FROM(0, i) scatter(y + i * step, stride, muladd(sum, u[i], x[i]));
}

/* reflect_block for n <= NARROW, with 2 n rows, and n - 1 columns behind or none. */
INLINE void reflect_narrow(int n, int has_bulge, vec tau, const vec *u, double *a, ptrdiff_t lda,
                           ptrdiff_t stride) {
    vec x[NARROW][NARROW], p[NARROW], overlap = {0};
    EACH_FROM(0, i) reflect_entries(n, tau, u, a + n + i, lda, stride);
    if (has_bulge) EACH_FROM(1, j) reflect_entries(n, tau, u, a - j * lda, 1, stride);
    EACH_FROM(0, j) EACH_FROM(j, i) x[i][j] = x[j][i] = gather(a + i + j * lda, stride);
    EACH_FROM(0, i) {
        p[i] = x[i][0];
        EACH_FROM(1, j) p[i] = muladd(u[j], x[i][j], p[i]);
        p[i] *= tau;
        overlap = muladd(u[i], p[i], overlap);
    }
    EACH_FROM(0, i) p[i] = muladd(-0.5 * tau * overlap, u[i], p[i]);
    EACH_FROM(0, j) EACH_FROM(j, i)
        scatter(a + i + j * lda, stride, x[i][j] - muladd(p[i], u[j], u[i] * p[j]));
}

INLINE void reflect_alone(int n, ptrdiff_t behind, double tau, const double *given, double *a,
                          ptrdiff_t lda) {
    vec u[NARROW] = {splat(1)};
    EACH_FROM(1, i) u[i] = splat(given[i]);
    reflect_narrow(n, behind > 0, splat(tau), u, a, lda, 0);
}

/* The depth of the band follows from its width, so every address is a constant away from `a`. */
INLINE int step_in_lanes(int n, double *a, double *log, ptrdiff_t log_stride) {
    enum { VECTORS = CHASED_TOGETHER / WIDTH };
    const ptrdiff_t lda = 2 * n + SLACK - 1, stride = (1 - LAG * n) * (lda + 1);
    vec u[VECTORS][NARROW], tau[VECTORS], first[VECTORS];
    mask unusual = splat(0) > splat(0);
    UNROLLED for (int k = 0; k < VECTORS; k++) {
        vec x[NARROW], tail = {0}, squares = {0};
        EACH_FROM(0, i) x[i] = gather(a + k * WIDTH * stride - n * lda + i, stride);
        EACH_FROM(1, i) tail += x[i] * x[i];
        vec head = x[0] * x[0], length = vsqrt(head + tail);
        unusual |= (head + tail < splat(LEAST_SQUARES)) | (tail <= NEGLIGIBLE * head);
        vec factor = vcopysign(1 / (vabs(x[0]) + length), x[0]);
        EACH_FROM(1, i) u[k][i] = factor * x[i], squares += u[k][i] * u[k][i];
        u[k][0] = splat(1), tau[k] = 2 / (1 + squares), first[k] = -vcopysign(length, x[0]);
    }
    if (any(unusual)) return 0;
    for (int k = 0; k < VECTORS; k++, a += WIDTH * stride) {
        EACH_FROM(0, i) scatter(a - n * lda + i, stride, i ? splat(0) : first[k]);
        reflect_narrow(n, 1, tau[k], u[k], a, lda, stride);
        if (log) EACH_FROM(0, i)
            scatter(log + k * WIDTH * log_stride + i, log_stride, i ? u[k][i] : tau[k]);
    }
    return 1;
}

static int step_together(ptrdiff_t width, double *a, double *log, ptrdiff_t log_stride) {
    if (width == 2) return step_in_lanes(2, a, log, log_stride);
    if (width == 3) return step_in_lanes(3, a, log, log_stride);
    return step_in_lanes(4, a, log, log_stride);
}

static void reflect_band(ptrdiff_t n, ptrdiff_t rows, ptrdiff_t behind, int parts, double tau,
                         const double *u, double *a, ptrdiff_t lda, double *work) {
    if (parts == 2) reflect_block(n, rows, behind, 2, tau, u, a, lda, (vec *)work);
    else if (n == 2 && rows == 4) reflect_alone(2, behind, tau, u, a, lda);
    else if (n == 3 && rows == 6) reflect_alone(3, behind, tau, u, a, lda);
    else if (n == 4 && rows == 8) reflect_alone(4, behind, tau, u, a, lda);
    else reflect_block(n, rows, behind, 1, tau, u, a, lda, (vec *)work);
}

/* Four independent sums hide the latency of a multiply-add. */
#define SUMS 4
#define ROW (SUMS * WIDTH)
#define EACH_SUM(k) UNROLLED for (int k = 0; k < SUMS; k++)

/* y += (re + i im) x, for one row. */
INLINE void add_multiple(int parts, double re, double im, const vec x[SUMS], vec y[SUMS]) {
    EACH_SUM(k) {
        y[k] = muladd(splat(re), x[k], y[k]);
        if (parts == 2) y[k] = muladd(splat(k < SUMS / 2 ? -im : im), x[k ^ SUMS / 2], y[k]);
    }
}

INLINE void reflect_once(ptrdiff_t length, int parts, const double *restrict u,
                         double *restrict panel) {
    vec sum[SUMS], row[SUMS];
    if (u[0] == 0) return;
    EACH_SUM(k) sum[k] = load(panel + k * WIDTH);
    for (ptrdiff_t i = 1; i < length; i++) {
        EACH_SUM(k) row[k] = load(panel + i * ROW + k * WIDTH);
        add_multiple(parts, u[parts * i], -u[parts * i + parts - 1], row, sum);
    }
    EACH_SUM(k) {
        sum[k] *= -u[0];
        store(panel + k * WIDTH, load(panel + k * WIDTH) + sum[k]);
    }
    for (ptrdiff_t i = 1; i < length; i++) {
        EACH_SUM(k) row[k] = load(panel + i * ROW + k * WIDTH);
        add_multiple(parts, u[parts * i], u[parts * i + parts - 1], sum, row);
        EACH_SUM(k) store(panel + i * ROW + k * WIDTH, row[k]);
    }
}

INLINE void reflect_all(ptrdiff_t rows, ptrdiff_t width, int parts, const double *log,
                        double *panel) {
    for (ptrdiff_t i = 0; i < rows; i += width) {
        __builtin_prefetch(log + parts * (rows + i));  /* the caller soon comes back for this */
        reflect_once(width < rows - i ? width : rows - i, parts, log + parts * i, panel + i * ROW);
    }
}

static void reflect_panel(ptrdiff_t rows, ptrdiff_t width, int parts, const double *log,
                          double *panel) {
    if (parts == 2) reflect_all(rows, width, 2, log, panel);
    else if (width == 2) reflect_all(rows, 2, 1, log, panel);
    else reflect_all(rows, width, 1, log, panel);
}

DEFINE_KERNELS(reflect) = {reflect_band, step_together, ROW, reflect_panel};
