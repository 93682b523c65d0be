#include "cauchy_kernel.h"

#include "../numbers/doubledouble.h"

/* Terms are added plainly in runs of this length and the runs are added with compensation, so
 * the error of a sum does not grow with its length. */
#define RUN 16

INLINE ptrdiff_t end_of_run(ptrdiff_t start, ptrdiff_t count) {
    return start + RUN < count ? start + RUN : count;
}

INLINE void add_run(pair *total, vec run) {
    pair sum = two_sum(total->hi, run);
    *total = (pair){sum.hi, total->lo + sum.lo};
}

INLINE void add_to(double *field, vec x) { store(field, load(field) + x); }

/* 1 / (pole - x) for poles j and j + 1 from one division, which is what limits these loops. The
 * distances in a merge lie between 1e-70 and 10, so their product is safe. If j is the last pole,
 * the second reciprocal is zero and belongs to j again. */
INLINE int reciprocals(const Sources *sources, ptrdiff_t j, vec origin, vec offset, vec r[2]) {
    vec first = (sources->position[j] - origin) - offset;
    if (__builtin_expect(j + 1 == sources->count, 0)) {
        r[0] = 1.0 / first, r[1] = splat(0);
        return 0;
    }
    vec second = (sources->position[j + 1] - origin) - offset, both = 1.0 / (first * second);
    r[0] = second * both, r[1] = first * both;
    return 1;
}

static void secular(const Sources *sources, const Targets *targets, double *fields) {
    const double *charge = sources->charge;
    for (ptrdiff_t i = 0; i < targets->count; i += WIDTH) {
        vec origin = load_some(targets->origin + i, targets->count - i) - sources->base;
        vec offset = load_some(targets->offset + i, targets->count - i);
        vec magnitude = {0}, slope = {0}, skew = {0}, r[2];
        pair value = {{0}, {0}};
        for (ptrdiff_t j = 0; j < sources->count;) {
            vec run = {0};
            for (ptrdiff_t stop = end_of_run(j, sources->count); j < stop; j += 2) {
                int next = reciprocals(sources, j, origin, offset, r);
                vec first = charge[j] * r[0], second = charge[j + next] * r[1];
                run += first + second;
                magnitude += vabs(first) + vabs(second);
                slope += muladd(first, r[0], second * r[1]);
                skew += muladd(first, vabs(r[0]), second * vabs(r[1]));
            }
            add_run(&value, run);
        }
        add_to(fields + VALUE * PANEL + i, value.hi + value.lo);
        add_to(fields + MAGNITUDE * PANEL + i, magnitude);
        add_to(fields + SLOPE * PANEL + i, slope);
        add_to(fields + SKEW * PANEL + i, skew);
    }
}

static void rows(const Sources *sources, const Targets *targets, double *fields) {
    const double *position = sources->position, *charge = sources->charge;
    const ptrdiff_t stride = sources->stride;
    for (ptrdiff_t i = 0; i < targets->count; i += WIDTH) {
        vec origin = load_some(targets->origin + i, targets->count - i) - sources->base;
        vec offset = load_some(targets->offset + i, targets->count - i);
        pair total[ROW_FIELDS] = {{{0}, {0}}};
        for (ptrdiff_t j = 0; j < sources->count;) {
            vec run[ROW_FIELDS] = {{0}};
            for (ptrdiff_t stop = end_of_run(j, sources->count); j < stop; j++) {
                vec r = 1.0 / ((position[j] - origin) - offset);
                UNROLLED for (int f = 0; f < ROW_FIELDS; f++)
                    run[f] = muladd(splat(charge[f * stride + j]), f == SQUARED_NORM ? r * r : r,
                                    run[f]);
            }
            UNROLLED for (int f = 0; f < ROW_FIELDS; f++) add_run(total + f, run[f]);
        }
        for (int f = 0; f < ROW_FIELDS; f++)
            add_to(fields + f * PANEL + i, total[f].hi + total[f].lo);
    }
}

/* (1 + a)(1 + b) - 1. With a, b >= 0 nothing cancels, and a factor near 1 adds next to no error. */
INLINE vec compound(vec a, vec b) { return muladd(a, b, b) + a; }

static void interlace(ptrdiff_t count, const double *pole, const double *above,
                      const double *below, const Targets *targets, double *left, double *right) {
    for (ptrdiff_t i = 0; i < targets->count; i += WIDTH) {
        vec origin = load_some(targets->origin + i, targets->count - i);
        vec offset = load_some(targets->offset + i, targets->count - i);
        for (ptrdiff_t m = 0; m < count;) {
            vec left_run = {0}, right_run = {0};
            vec ahead = (pole[m] - origin) - offset;
            for (ptrdiff_t stop = end_of_run(m, count); m < stop; m++) {
                vec next = (pole[m + 1] - origin) - offset;
                vec excess = above[m] / choose(ahead > 0, ahead, below[m] - next);
                left_run = compound(left_run, zero_unless(ahead < 0, excess));
                right_run = compound(right_run, zero_unless(ahead > 0, excess));
                ahead = next;
            }
            store(left + i, compound(load(left + i), left_run));
            store(right + i, compound(load(right + i), right_run));
        }
    }
}

static void column(ptrdiff_t count, const double *pole, const double *charge, double origin,
                   double offset, double scale, double *result) {
    for (ptrdiff_t j = 0; j < count; j += WIDTH) {
        vec distance = (load_some(pole + j, count - j) - origin) - offset;
        store_some(result + j, load_some(charge + j, count - j) / distance * scale, count - j);
    }
}

static void lagrange(const double *node, const double *barycentric, ptrdiff_t count,
                     const double *x, double *basis) {
    for (ptrdiff_t i = 0; i < count; i += WIDTH) {
        /* Term m is its weight times the distances to the nodes before it and after it. The two
         * products grow from opposite ends. Dividing by the total removes their common error. */
        vec point = load_some(x + i, count - i), term[NODES];
        vec before = splat(1), after = splat(1), total[2] = {{0}};
        UNROLLED for (int m = 0; m < NODES / 2; m++) {
            const int mirror = NODES - 1 - m;
            term[m] = before * barycentric[m], term[mirror] = after * barycentric[mirror];
            before *= point - node[m], after *= point - node[mirror];
        }
        UNROLLED for (int m = NODES / 2; m < NODES; m++) {
            const int mirror = NODES - 1 - m;
            total[0] += term[m] *= before, total[1] += term[mirror] *= after;
            before *= point - node[m], after *= point - node[mirror];
        }
        vec scale = zero_unless(lane_numbers() < (double)(count - i), 1.0 / (total[0] + total[1]));
        UNROLLED for (int m = 0; m < NODES; m++) store(basis + m * PANEL + i, term[m] * scale);
    }
}

static void interpolate(const double *basis, ptrdiff_t count, const double *values,
                        double *result) {
    /* Taking out a constant makes the error proportional to the variation of the values. */
    const double level = values[NODES / 2];
    double variation[NODES];
    for (int m = 0; m < NODES; m += WIDTH) store(variation + m, load(values + m) - level);
    for (ptrdiff_t i = 0; i < count; i += WIDTH) {
        vec sum[4] = {{0}};
        UNROLLED for (int m = 0; m < NODES; m++)
            sum[m % 4] = muladd(splat(variation[m]), load(basis + m * PANEL + i), sum[m % 4]);
        add_to(result + i, ((sum[0] + sum[1]) + (sum[2] + sum[3])) + level);
    }
}

static void anterpolate(const double *basis, ptrdiff_t count, const double *charge,
                        double *result) {
    vec sum[NODES] = {{0}};
    for (ptrdiff_t i = 0; i < count; i += WIDTH) {
        vec charges = load_some(charge + i, count - i);
        for (int m = 0; m < NODES; m++)
            sum[m] = muladd(charges, load(basis + m * PANEL + i), sum[m]);
    }
    for (int m = 0; m < NODES; m++) result[m] += sum_lanes(sum[m]);
}

DEFINE_KERNELS(cauchy) = {secular, rows, interlace, column, lagrange, interpolate, anterpolate};
