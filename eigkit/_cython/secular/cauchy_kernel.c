#include "cauchy_kernel.h"

#include "../numbers/doubledouble.h"
#include "rootfinder.h"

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

/* From an array of PANEL entries, of which count >= 1 remain. Spare lanes repeat the last. */
INLINE vec load_panel(const double *from, ptrdiff_t count) {
    if (count >= WIDTH) return load(from);
    return choose(lane_numbers() < (double)count, load(from), splat(from[count - 1]));
}

/* Divisions would limit every loop here, so a group of poles shares one. Callers keep the product
 * of a group's distances within range. */
#define GROUP 4

/* Run `step` on each group of poles from j on, of which `left` are real, and `flush` after each
 * run. Whole groups are compiled apart, without the tests for the end. */
#define IN_GROUPS(count, step, flush)                                   \
    for (ptrdiff_t j = 0; j < count;) {                                 \
        const ptrdiff_t stop = end_of_run(j, count);                    \
        for (const int left = GROUP; j + GROUP <= stop; j += GROUP) step; \
        for (const int left = (int)(stop - j); j < stop; j = stop) step;  \
        flush;                                                          \
    }

/* r[k] = 1 / (pole[k] - x) for k < count. */
INLINE void reciprocals(const double *pole, int count, vec origin, vec offset, vec r[GROUP]) {
    vec distance[GROUP];
    UNROLLED for (int k = 0; k < GROUP; k++)
        distance[k] = k < count ? (pole[k] - origin) - offset : splat(1);
    vec front = distance[0] * distance[1], back = distance[2] * distance[3];
    vec all = 1.0 / (front * back), of_front = back * all, of_back = front * all;
    r[0] = distance[1] * of_front, r[1] = distance[0] * of_front;
    r[2] = distance[3] * of_back, r[3] = distance[2] * of_back;
}

INLINE void add_secular_group(const Sources *sources, ptrdiff_t j, int count, vec origin,
                              vec offset, vec sum[SECULAR_FIELDS]) {
    vec r[GROUP];
    reciprocals(sources->position + j, count, origin, offset, r);
    UNROLLED for (int k = 0; k < GROUP; k++) if (k < count) {
        vec charge = splat(sources->charge[j + k]), steepness = charge * r[k] * r[k];
        sum[VALUE] = muladd(charge, r[k], sum[VALUE]);
        sum[SLOPE] += steepness;
        sum[BEND] = muladd(steepness, r[k], sum[BEND]);
    }
}

INLINE void end_secular_run(vec sum[SECULAR_FIELDS], pair *value) {
    add_run(value, sum[VALUE]);
    sum[MAGNITUDE] += vabs(sum[VALUE]);
    sum[VALUE] = splat(0);
}

INLINE void add_fields(int wanted, const Sources *sources, const Targets *targets, double *fields) {
    for (ptrdiff_t i = 0; i < targets->count; i += WIDTH) {
        vec origin = load_panel(targets->origin + i, targets->count - i) - sources->base;
        vec offset = load_panel(targets->offset + i, targets->count - i);
        vec sum[SECULAR_FIELDS] = {{0}};
        pair value = {{0}, {0}};
        IN_GROUPS(sources->count, add_secular_group(sources, j, left, origin, offset, sum),
                  end_secular_run(sum, &value))
        sum[VALUE] = value.hi + value.lo;
        UNROLLED for (int f = 0; f < wanted; f++) add_to(fields + f * PANEL + i, sum[f]);
    }
}

static void secular(const Sources *sources, const Targets *targets, double *fields) {
    add_fields(SECULAR_FIELDS, sources, targets, fields);
}

static void potential(const Sources *sources, const Targets *targets, double *fields) {
    add_fields(VALUE + 1, sources, targets, fields);
}

INLINE void add_row_group(const Sources *sources, ptrdiff_t j, int count, vec origin, vec offset,
                          vec run[ROW_FIELDS]) {
    vec r[GROUP];
    reciprocals(sources->position + j, count, origin, offset, r);
    UNROLLED for (int k = 0; k < GROUP; k++) if (k < count)
        UNROLLED for (int f = 0; f < ROW_FIELDS; f++)
            run[f] = muladd(splat(sources->charge[f * sources->stride + j + k]),
                            f == SQUARED_NORM ? r[k] * r[k] : r[k], run[f]);
}

INLINE void end_row_run(vec run[ROW_FIELDS], pair total[ROW_FIELDS]) {
    UNROLLED for (int f = 0; f < ROW_FIELDS; f++) add_run(total + f, run[f]), run[f] = splat(0);
}

static void rows(const Sources *sources, const Targets *targets, double *fields) {
    for (ptrdiff_t i = 0; i < targets->count; i += WIDTH) {
        vec origin = load_panel(targets->origin + i, targets->count - i) - sources->base;
        vec offset = load_panel(targets->offset + i, targets->count - i), run[ROW_FIELDS] = {{0}};
        pair total[ROW_FIELDS] = {{{0}, {0}}};
        IN_GROUPS(sources->count, add_row_group(sources, j, left, origin, offset, run),
                  end_row_run(run, total))
        UNROLLED for (int f = 0; f < ROW_FIELDS; f++)
            add_to(fields + f * PANEL + i, total[f].hi + total[f].lo);
    }
}

static void advance(Searches *searches, const double *fields, double constant, double linear,
                    double *moving) {
    Targets *targets = &searches->targets;
    for (ptrdiff_t i = 0; i < targets->count; i += WIDTH) {
        const ptrdiff_t left = targets->count - i;
        vec field[SECULAR_FIELDS], offset = load_panel(targets->offset + i, left);
        UNROLLED for (int f = 0; f < SECULAR_FIELDS; f++)
            field[f] = load_panel(fields + f * PANEL + i, left);
        vec size = vabs(offset), side = vcopysign(splat(1), offset);
        vec lead = (constant + linear * load_panel(targets->origin + i, left)) + linear * offset;
        Brackets search = {size, load_panel(searches->low + i, left),
                           load_panel(searches->high + i, left),
                           load_panel(searches->weight + i, left)};
        Samples at = {side * (lead + field[VALUE]), size * (linear + field[SLOPE]),
                      size * (offset * field[BEND]), 0x1p-53 * field[MAGNITUDE]};
        store(moving + i, zero_unless(~advance_lanes(&search, at, searches->steps), splat(1)));
        store(targets->offset + i, side * search.size);
        store(searches->low + i, search.low), store(searches->high + i, search.high);
    }
    searches->steps++;
}

/* (1 + a)(1 + b) - 1. With a, b >= 0 nothing cancels, and a factor near 1 adds next to no error. */
INLINE vec compound(vec a, vec b) { return muladd(a, b, b) + a; }

enum { ON_LEFT, ON_RIGHT, ON_BOTH };

typedef struct { const double *pole, *above, *below; } Intervals;

/* Each factor is 1 + above / distance, and those of a group have a common denominator. */
INLINE void compound_group(int sides, Intervals roots, ptrdiff_t m, int count, vec origin,
                           vec offset, vec run[2]) {
    vec excess[2] = {{0}}, common = splat(1);
    UNROLLED for (int k = 0; k < GROUP; k++) if (k < count) {
        vec ahead = (roots.pole[m + k] - origin) - offset, above = splat(roots.above[m + k]);
        vec behind = roots.below[m + k] - ((roots.pole[m + k + 1] - origin) - offset);
        mask on[2] = {ahead < 0, ahead > 0};
        vec distance = sides == ON_LEFT ? behind : sides == ON_RIGHT ? ahead
                       : choose(on[ON_LEFT], behind, choose(on[ON_RIGHT], ahead, splat(1)));
        UNROLLED for (int s = 0; s < 2; s++) if (sides == s || sides == ON_BOTH) {
            vec own = sides == s ? above : zero_unless(on[s], above);
            excess[s] = k == 0 ? own : muladd(excess[s], distance + own, own * common);
        }
        common *= distance;
    }
    UNROLLED for (int s = 0; s < 2; s++)
        if (sides == s || sides == ON_BOTH) run[s] = compound(run[s], excess[s] / common);
}

INLINE void interlace_group(Intervals roots, ptrdiff_t m, int count, vec origin, vec offset,
                            vec run[2]) {
    if (count == GROUP && roots.pole[m + GROUP] - origin[0] <= offset[0])
        compound_group(ON_LEFT, roots, m, GROUP, origin, offset, run);
    else if (count == GROUP && roots.pole[m] - origin[WIDTH - 1] > offset[WIDTH - 1])
        compound_group(ON_RIGHT, roots, m, GROUP, origin, offset, run);
    else
        compound_group(ON_BOTH, roots, m, count, origin, offset, run);
}

INLINE void end_interlace_run(vec run[2], vec total[2]) {
    UNROLLED for (int s = 0; s < 2; s++) total[s] = compound(total[s], run[s]), run[s] = splat(0);
}

static void interlace(ptrdiff_t count, const double *pole, const double *above,
                      const double *below, const Targets *targets, double *lower, double *upper) {
    const Intervals roots = {pole, above, below};
    for (ptrdiff_t i = 0; i < targets->count; i += WIDTH) {
        vec origin = load_panel(targets->origin + i, targets->count - i);
        vec offset = load_panel(targets->offset + i, targets->count - i);
        vec run[2] = {{0}}, total[2] = {load(lower + i), load(upper + i)};
        IN_GROUPS(count, interlace_group(roots, j, left, origin, offset, run),
                  end_interlace_run(run, total))
        store(lower + i, total[ON_LEFT]), store(upper + i, total[ON_RIGHT]);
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
        vec point = load_panel(x + i, count - i), term[NODES];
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

DEFINE_KERNELS(cauchy) = {secular, potential, rows,        advance,    interlace,
                          column,  lagrange,  interpolate, anterpolate};
