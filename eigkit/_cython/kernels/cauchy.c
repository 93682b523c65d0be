#include "cauchy.h"

#include "doubledouble.h"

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

static void secular(const Sources *sources, const Targets *targets, double *fields) {
    const double *position = sources->position, *charge = sources->charge;
    for (ptrdiff_t i = 0; i < targets->count; i += WIDTH) {
        vec origin = load_some(targets->origin + i, targets->count - i) - sources->base;
        vec offset = load_some(targets->offset + i, targets->count - i);
        vec magnitude = {0}, slope = {0}, skew = {0};
        pair value = {{0}, {0}};
        for (ptrdiff_t j = 0; j < sources->count;) {
            vec run = {0};
            for (ptrdiff_t stop = end_of_run(j, sources->count); j < stop; j++) {
                vec r = 1.0 / ((position[j] - origin) - offset), term = charge[j] * r;
                run += term;
                magnitude += vabs(term);
                slope = muladd(term, r, slope);
                skew = muladd(term, vabs(r), skew);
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
        vec point = load_some(x + i, count - i), term[NODES], total = {0};
        for (int m = 0; m < NODES; m++) {
            /* The tiny term changes only an exact hit on a node, and gives its limit. */
            term[m] = barycentric[m] / ((point - node[m]) + 1e-100);
            total += term[m];
        }
        vec scale = zero_unless(lane_numbers() < (double)(count - i), 1.0 / total);
        for (int m = 0; m < NODES; m++) store(basis + m * PANEL + i, term[m] * scale);
    }
}

static void interpolate(const double *basis, ptrdiff_t count, const double *values,
                        double *result) {
    /* Taking out a constant makes the error proportional to the variation of the values. */
    const double level = values[NODES / 2];
    for (ptrdiff_t i = 0; i < count; i += WIDTH) {
        vec sum[2] = {{0}};
        UNROLLED for (int m = 0; m < NODES; m++)
            sum[m % 2] = muladd(splat(values[m] - level), load(basis + m * PANEL + i), sum[m % 2]);
        add_to(result + i, (sum[0] + sum[1]) + level);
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
