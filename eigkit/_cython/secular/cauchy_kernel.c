#include "cauchy_kernel.h"

#include "../numbers/double_double.h"
#include "rootfinder.h"

/* Terms are added plainly in runs of this length and the runs are added with compensation, so
 * the error of a sum does not grow with its length. */
#define RUN 16

INLINE ptrdiff_t end_of_run(ptrdiff_t start, ptrdiff_t count) {
    return start + RUN < count ? start + RUN : count;
}

INLINE void add_run(ddvec *total, vec run) {
    ddvec sum = two_sum(total->hi, run);
    *total = (ddvec){sum.hi, total->lo + sum.lo};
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

/* The distances pole - x of a group, and the reciprocal of their product. */
typedef struct { vec distance[GROUP], front, back, inverse; } Group;

/* For the first `count` poles; any others are at distance 1. */
INLINE Group group_at(const double *pole, ptrdiff_t count, vec origin, vec offset) {
    Group group;
    UNROLLED for (int k = 0; k < GROUP; k++)
        group.distance[k] = k < count ? (pole[k] - origin) - offset : splat(1);
    group.front = group.distance[0] * group.distance[1];
    group.back = group.distance[2] * group.distance[3];
    group.inverse = 1.0 / (group.front * group.back);
    return group;
}

enum { SECULAR, POTENTIAL, ROWS, MOST_FIELDS = SECULAR_FIELDS };

INLINE int field_count(int law) {
    return law == SECULAR ? SECULAR_FIELDS : law == ROWS ? ROW_FIELDS : 1;
}

/* Add the terms of the first `count` poles of a group. */
INLINE void add_group(int law, Group group, ptrdiff_t count, const double *charge, ptrdiff_t stride,
                      vec run[MOST_FIELDS]) {
    vec pairs[2] = {group.back * group.inverse, group.front * group.inverse};
    UNROLLED for (int k = 0; k < GROUP; k++) if (k < count) {
        vec r = group.distance[k ^ 1] * pairs[k / 2];
        run[0] = muladd(splat(charge[k]), r, run[0]);
        if (law == SECULAR) {
            vec steepness = charge[k] * (r * r);
            run[SLOPE] += steepness, run[BEND] = muladd(steepness, r, run[BEND]);
        } else if (law == ROWS) {
            run[LAST_ROW] = muladd(splat(charge[stride + k]), r, run[LAST_ROW]);
            run[SQUARED_NORM] = muladd(splat(charge[2 * stride + k]), r * r, run[SQUARED_NORM]);
        }
    }
}

/* The derivatives only steer a search, and need no compensation. */
INLINE int compensated_fields(int law) { return law == SECULAR ? 1 : field_count(law); }

INLINE void end_run(int law, vec run[MOST_FIELDS], ddvec total[MOST_FIELDS]) {
    if (law == SECULAR) run[MAGNITUDE] += vabs(run[VALUE]);
    UNROLLED for (int f = 0; f < compensated_fields(law); f++)
        add_run(total + f, run[f]), run[f] = splat(0);
}

INLINE void add_fields(int law, const Sources *sources, const Targets *targets, double *fields) {
    const double *pole = sources->position, *charge = sources->charge;
    const ptrdiff_t count = sources->count, stride = sources->stride;
    for (ptrdiff_t i = 0; i < targets->count; i += WIDTH) {
        vec origin = load_panel(targets->origin + i, targets->count - i) - sources->base;
        vec offset = load_panel(targets->offset + i, targets->count - i), run[MOST_FIELDS] = {{0}};
        ddvec total[MOST_FIELDS] = {{{0}, {0}}};
        /* Each division is under way while the group before it is added. */
        Group group = group_at(pole, count, origin, offset);
        ptrdiff_t j = 0;
        for (; j + 2 * GROUP <= count; j += GROUP) {
            Group next = group_at(pole + j + GROUP, GROUP, origin, offset);
            add_group(law, group, GROUP, charge + j, stride, run);
            if ((j + GROUP) % RUN == 0) end_run(law, run, total);
            group = next;
        }
        if (j + GROUP < count) {
            Group next = group_at(pole + j + GROUP, count - j - GROUP, origin, offset);
            add_group(law, group, GROUP, charge + j, stride, run);
            group = next, j += GROUP;
        }
        add_group(law, group, count - j, charge + j, stride, run);
        end_run(law, run, total);
        UNROLLED for (int f = 0; f < field_count(law); f++)
            add_to(fields + f * PANEL + i,
                   f < compensated_fields(law) ? total[f].hi + total[f].lo : run[f]);
    }
}

static void secular(const Sources *sources, const Targets *targets, double *fields) {
    add_fields(SECULAR, sources, targets, fields);
}

static void potential(const Sources *sources, const Targets *targets, double *fields) {
    add_fields(POTENTIAL, sources, targets, fields);
}

static void rows(const Sources *sources, const Targets *targets, double *fields) {
    add_fields(ROWS, sources, targets, fields);
}

static void sums(ptrdiff_t count, const double *origin, const double *offset, const double *charge,
                 ptrdiff_t stride, const Targets *targets, double *fields) {
    for (ptrdiff_t i = 0; i < targets->count; i += WIDTH) {
        vec x = load_panel(targets->origin + i, targets->count - i);
        vec x_offset = load_panel(targets->offset + i, targets->count - i);
        ddvec total[SECULAR_FIELDS] = {{{0}, {0}}};
        for (ptrdiff_t j = 0; j < count;) {
            vec run[SECULAR_FIELDS] = {{0}};
            for (const ptrdiff_t stop = end_of_run(j, count); j < stop; j++) {
                vec r = 1.0 / (((origin[j] - x) + offset[j]) - x_offset);
                UNROLLED for (int f = 0; f < SECULAR_FIELDS; f++)
                    run[f] = muladd(splat(charge[f * stride + j]), r, run[f]);
            }
            UNROLLED for (int f = 0; f < SECULAR_FIELDS; f++) add_run(total + f, run[f]);
        }
        UNROLLED for (int f = 0; f < SECULAR_FIELDS; f++)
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

INLINE void interlace_group(Intervals roots, ptrdiff_t m, ptrdiff_t count, vec origin, vec offset,
                            vec run[2]) {
    if (count < GROUP)
        compound_group(ON_BOTH, roots, m, (int)count, origin, offset, run);
    else if (roots.pole[m + GROUP] - origin[0] <= offset[0])
        compound_group(ON_LEFT, roots, m, GROUP, origin, offset, run);
    else if (roots.pole[m] - origin[WIDTH - 1] > offset[WIDTH - 1])
        compound_group(ON_RIGHT, roots, m, GROUP, origin, offset, run);
    else
        compound_group(ON_BOTH, roots, m, GROUP, origin, offset, run);
}

static void interlace(ptrdiff_t count, const double *pole, const double *above,
                      const double *below, const Targets *targets, double *lower, double *upper) {
    const Intervals roots = {pole, above, below};
    for (ptrdiff_t i = 0; i < targets->count; i += WIDTH) {
        vec origin = load_panel(targets->origin + i, targets->count - i);
        vec offset = load_panel(targets->offset + i, targets->count - i);
        vec total[2] = {load(lower + i), load(upper + i)};
        for (ptrdiff_t m = 0; m < count;) {
            vec run[2] = {{0}};
            for (ptrdiff_t stop = end_of_run(m, count); m < stop; m += GROUP)
                interlace_group(roots, m, count - m, origin, offset, run);
            UNROLLED for (int s = 0; s < 2; s++) total[s] = compound(total[s], run[s]);
        }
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
    vec charges[PANEL / WIDTH];
    for (ptrdiff_t i = 0; i < count; i += WIDTH)
        charges[i / WIDTH] = load_some(charge + i, count - i);
    for (int m = 0; m < NODES; m += WIDTH) {
        vec sum[WIDTH] = {{0}};
        for (ptrdiff_t i = 0; i < count; i += WIDTH)
            EACH_LANE(k)
                sum[k] = muladd(charges[i / WIDTH], load(basis + (m + k) * PANEL + i), sum[k]);
        transpose(sum);
        UNROLLED for (int half = WIDTH / 2; half > 0; half /= 2)
            UNROLLED for (int k = 0; k < half; k++) sum[k] += sum[k + half];
        add_to(result + m, sum[0]);
    }
}

DEFINE_KERNELS(cauchy) = {secular,   potential, rows,     sums,        advance,
                          interlace, column,    lagrange, interpolate, anterpolate};
