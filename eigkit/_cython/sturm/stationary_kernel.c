/* Let P be a leading minor of L D L^T - offset over that of L D L^T, and S / P the difference
 * between their next pivots. Then the stationary qd transform needs no division:
 *
 *     S <- l^2 S - offset P,    P <- P + S / pivot.
 *
 * Its rounding errors amount to relative changes in D and in the offset, and so are tiny next to
 * the offset unless the pivots have grown. It runs twice, with L D L^T raised and lowered by more
 * than those errors. If the two counts agree, they are right.
 */
#include "stationary_kernel.h"

#include <float.h>

#include "pivots.h"
#include "taylor.h"

enum { STRETCH = 32 };  /* So many rows lie between one rescaling and the next. */
/* The raised recurrence has two Taylor terms in minus the offset. */
enum { RAISED, LINEAR, QUADRATIC, LOWERED, RECURRENCES };

/* A recurrence that changes by more within a stretch may have left the range of doubles. */
#define MOST_CHANGE 0x1p300
/* No pivot is below this times the width. Raising and lowering cover the change. */
#define LEAST_PIVOT 0x1p-100

/* Each lane holds the factorization of one group. */
typedef struct {
    expansion minus_centre, ratio;
    vec width;
} Centres;

/* One row of the factors is l^2, and width / pivot with the pivot raised and lowered. */
typedef struct { vec transfer, raised, lowered; } FactorRow;

/* Each lane holds the transform to one shift of its group. */
typedef struct {
    vec p[RECURRENCES], s[RECURRENCES], offset;
    bits fewest, most;
    mask in_range;
} Transforms;

/* A second vector of centres costs little more than the first, which waits for its divisions. */
INLINE void factor_stretch(int limbs, const Rows *rows, ptrdiff_t start, ptrdiff_t stop,
                           double change, Centres *centres, FactorRow factors[2][STRETCH]) {
    enum { vectors = 2 };
    expansion ratio[2], pivot[2];
    EACH_VECTOR(v) UNROLLED for (int k = 0; k < limbs; k++)
        ratio[v].limb[k] = centres[v].ratio.limb[k];
    for (ptrdiff_t i = start; i < stop; i++) {
        EACH_VECTOR(v)
            pivot[v] = next_pivot(limbs, rows, i, centres[v].minus_centre, coupling_at(rows, i - 1),
                                  ratio[v], LEAST_PIVOT * centres[v].width);
        EACH_VECTOR(v) {
            const vec inverse = 1.0 / pivot[v].limb[0], scaled = inverse * centres[v].width;
            factors[v][i - start] = (FactorRow){.transfer = ratio[v].limb[0] * ratio[v].limb[0],
                                                .raised = scaled - change * vabs(scaled),
                                                .lowered = scaled + change * vabs(scaled)};
            ratio[v] = long_divide(limbs, negated(coupling_at(rows, i)), pivot[v], inverse);
        }
    }
    EACH_VECTOR(v) UNROLLED for (int k = 0; k < limbs; k++)
        centres[v].ratio.limb[k] = ratio[v].limb[k];
}

/* Give 1 where the pivot at the offset is negative. */
INLINE bits advance(vec *p, vec *s, vec transfer, vec inverse, vec minus_offset) {
    const vec before = *p;
    *s = muladd(minus_offset, before, transfer * *s);
    *p = muladd(inverse, *s, before);
    return ((bits)*p ^ (bits)before ^ (bits)inverse) >> 63;
}

INLINE void rescale(Transforms *t) {
    const vec raised = vabs(t->p[RAISED]) + vabs(t->s[RAISED]);
    const vec lowered = vabs(t->p[LOWERED]) + vabs(t->s[LOWERED]);
    const vec scale = inverse_power_of_two(raised);
    UNROLLED for (int k = 0; k < RECURRENCES; k++) t->p[k] *= scale, t->s[k] *= scale;
    t->in_range &= (vmin(raised, lowered) > 1 / MOST_CHANGE) & (raised + lowered < MOST_CHANGE);
}

/* Copy vector by vector, since a compiler may copy a struct in narrower pieces. */
INLINE void copy_transforms(const Transforms *from, Transforms *to) {
    UNROLLED for (int k = 0; k < RECURRENCES; k++) to->p[k] = from->p[k], to->s[k] = from->s[k];
    to->offset = from->offset, to->in_range = from->in_range;
    to->fewest = from->fewest, to->most = from->most;
}

static void transform_stretch(const FactorRow *factors, ptrdiff_t rows, double change,
                              Transforms *state) {
    Transforms t;
    copy_transforms(state, &t);
    const vec raised = change - t.offset, lowered = -change - t.offset;
    for (const FactorRow *row = factors; row < factors + rows; row++) {
        UNROLLED for (int k = QUADRATIC; k > RAISED; k--) {
            t.s[k] = muladd(raised, t.p[k], muladd(row->transfer, t.s[k], t.p[k - 1]));
            t.p[k] = muladd(row->raised, t.s[k], t.p[k]);
        }
        t.fewest += advance(t.p + RAISED, t.s + RAISED, row->transfer, row->raised, raised);
        t.most += advance(t.p + LOWERED, t.s + LOWERED, row->transfer, row->lowered, lowered);
    }
    rescale(&t);
    copy_transforms(&t, state);
}

/* Spare lanes repeat the first group, and a group that has run out repeats its first shift. */
static void load_groups(ptrdiff_t count, const ShiftGroup **groups, Centres *centres,
                        Transforms *transforms) {
    *centres = (Centres){{{{0}}}};
    for (ptrdiff_t j = 0; j < groups[0]->size; j++)
        transforms[j] = (Transforms){.p = {[RAISED] = splat(1), [LOWERED] = splat(1)},
                                     .in_range = splat(0) == 0};
    for (int k = 0; k < WIDTH; k++) {
        const ShiftGroup *group = groups[k < count ? k : 0];
        set_negated(&centres->minus_centre, k, group->centre);
        centres->width[k] = group->width;
        for (ptrdiff_t j = 0; j < groups[0]->size; j++)
            transforms[j].offset[k] = group->offset[j < group->size ? j : 0];
    }
}

/* The step of the raised matrix holds for the true one if the change hardly shows. */
INLINE vec radius_of(const Transforms *t) {
    vec step, slope;
    read_taylor_terms(t->p[RAISED], t->p[LINEAR], t->p[QUADRATIC], &step, &slope);
    const mask steady = vabs(t->p[RAISED] - t->p[LOWERED]) < STEP_MARGIN / 16 * vabs(t->p[RAISED]);
    return zero_unless(steady & (step < INFINITY), (1 - STEP_MARGIN) * step);
}

/* For the step itself, the two changes cancel in the mean. */
static void report(ptrdiff_t count, const ShiftGroup **groups, const Transforms *transforms) {
    for (ptrdiff_t j = 0; j < groups[0]->size; j++) {
        const Transforms *t = transforms + j;
        const vec radius = radius_of(t), mean = 0.5 * (t->p[RAISED] + t->p[LOWERED]);
        vec step, slope;
        read_taylor_terms(mean, t->p[LINEAR], t->p[QUADRATIC], &step, &slope);
        for (int k = 0; k < WIDTH && k < count && j < groups[k]->size; k++) {
            SturmCount *result = groups[k]->counts + j;
            if (!t->in_range[k] || t->fewest[k] != t->most[k]) continue;
            result->below = t->fewest[k], result->radius = radius[k] * groups[k]->width;
            result->step = step[k] * groups[k]->width, result->slope = slope[k];
        }
    }
}

/* Each row's rounding errors come to less than 5 eps, and those of the rows before it add up. */
static void count_in_groups(const Rows *matrix, ptrdiff_t count, const ShiftGroup **groups) {
    const Rows rows = *matrix;
    const double change = 8 * DBL_EPSILON * (rows.stop - rows.first);
    const int vectors = count > WIDTH ? 2 : 1;
    Centres centres[2];
    FactorRow factors[2][STRETCH];
    Transforms transforms[2][LARGEST_GROUP];
    for (int v = 0; v < vectors; v++)
        load_groups(count - v * WIDTH, groups + v * WIDTH, centres + v, transforms[v]);
    if (vectors == 1) centres[1] = centres[0];
    for (ptrdiff_t start = rows.first; start < rows.stop; start += STRETCH) {
        const ptrdiff_t stop = start + STRETCH < rows.stop ? start + STRETCH : rows.stop;
        if ((stop - rows.first) % ROWS_PER_POLL == 0 && rows.halted(rows.context)) return;
        if (rows.limbs == 2) factor_stretch(2, &rows, start, stop, change, centres, factors);
        else if (rows.limbs == 3) factor_stretch(3, &rows, start, stop, change, centres, factors);
        else factor_stretch(4, &rows, start, stop, change, centres, factors);
        for (int v = 0; v < vectors; v++)
            for (ptrdiff_t j = 0; j < groups[v * WIDTH]->size; j++)
                transform_stretch(factors[v], stop - start, change, transforms[v] + j);
    }
    for (int v = 0; v < vectors; v++) report(count - v * WIDTH, groups + v * WIDTH, transforms[v]);
}

DEFINE_KERNELS(stationary) = {2 * WIDTH, count_in_groups};
