/* With T - anchor = L D L^T, let P be a leading minor of L D L^T - offset over that of L D L^T, and
 * S / P the difference between their next pivots. Then, with no division,
 *
 *     S <- l^2 S - offset P,    P <- P + S / pivot.
 *
 * This is the stationary qd transform. Its rounding errors amount to relative changes in D and in
 * the offset, and so are tiny next to the offset unless the pivots have grown. Like the counts of
 * gaps.pyx, it runs twice, with D and the offset strained either way by more than those errors.
 * If the two counts agree, they are right.
 */
#include "packs_kernel.h"

#include <float.h>

#include "pivots.h"
#include "taylor.h"

enum { STRETCH = 32 };  /* rows between one rescaling and the next */
enum { VALUE, SLOPE, CURVATURE, LOWERED, RECURRENCES };

/* A recurrence that shrinks more within a stretch may have underflowed. */
#define MOST_SHRINKAGE 0x1p-300
/* The least pivot of an anchor, in units. The strain covers the change. */
#define LEAST_PIVOT 0x1p-100

/* A second vector of anchors costs little more than the first, which waits for its divisions. */
#define EACH_VECTOR(v) UNROLLED for (int v = 0; v < 2; v++)

/* One row of an anchor's factors: l^2, and unit / pivot with the pivot strained up and down. */
typedef struct { vec transfer, raised, lowered; } Factors;

typedef struct {
    expansion minus_shift, ratio;
    vec unit;
} Anchors;

/* One probe of each pack. The first three recurrences are the raised one and its Taylor terms in
 * -offset. */
typedef struct {
    vec p[RECURRENCES], s[RECURRENCES], offset;
    bits fewest, most;
    mask sound;
} Followers;

INLINE void factor_stretch(int limbs, const Rows *rows, ptrdiff_t start, ptrdiff_t stop,
                           double strain, Anchors *anchors, Factors factors[2][STRETCH]) {
    expansion ratio[2], pivot[2];
    EACH_VECTOR(v) UNROLLED for (int k = 0; k < limbs; k++)
        ratio[v].limb[k] = anchors[v].ratio.limb[k];
    for (ptrdiff_t i = start; i < stop; i++) {
        EACH_VECTOR(v)
            pivot[v] = next_pivot(limbs, rows, i, anchors[v].minus_shift, coupling_at(rows, i - 1),
                                  ratio[v], LEAST_PIVOT * anchors[v].unit);
        EACH_VECTOR(v) {
            const vec inverse = 1.0 / pivot[v].limb[0], scaled = inverse * anchors[v].unit;
            const vec change = strain * vabs(scaled);
            factors[v][i - start] = (Factors){ratio[v].limb[0] * ratio[v].limb[0], scaled - change,
                                              scaled + change};
            ratio[v] = long_divide(limbs, negated(coupling_at(rows, i)), pivot[v], inverse);
        }
    }
    EACH_VECTOR(v) UNROLLED for (int k = 0; k < limbs; k++)
        anchors[v].ratio.limb[k] = ratio[v].limb[k];
}

/* Give 1 where the pivot at the offset is negative. */
INLINE bits advance(vec *p, vec *s, vec transfer, vec inverse, vec minus_offset) {
    const vec before = *p;
    *s = muladd(minus_offset, before, transfer * *s);
    *p = muladd(inverse, *s, before);
    return ((bits)*p ^ (bits)before ^ (bits)inverse) >> 63;
}

INLINE void rescale(Followers *f) {
    const vec raised = vabs(f->p[VALUE]) + vabs(f->s[VALUE]), scale = inverse_power_of_two(raised);
    const vec lowered = vabs(f->p[LOWERED]) + vabs(f->s[LOWERED]);
    UNROLLED for (int k = 0; k < RECURRENCES; k++) f->p[k] *= scale, f->s[k] *= scale;
    f->sound &= (vmin(raised, lowered) > MOST_SHRINKAGE) & (raised + lowered < 1 / MOST_SHRINKAGE);
}

/* Vector by vector, since a compiler may copy a struct in narrower pieces. */
INLINE void copy_followers(const Followers *from, Followers *to) {
    UNROLLED for (int k = 0; k < RECURRENCES; k++) to->p[k] = from->p[k], to->s[k] = from->s[k];
    to->offset = from->offset, to->sound = from->sound;
    to->fewest = from->fewest, to->most = from->most;
}

static void follow_stretch(const Factors *factors, ptrdiff_t rows, double strain,
                           Followers *state) {
    Followers f;
    copy_followers(state, &f);
    const vec raised = strain - f.offset, lowered = -strain - f.offset;
    for (const Factors *row = factors; row < factors + rows; row++) {
        UNROLLED for (int k = CURVATURE; k > VALUE; k--) {
            f.s[k] = muladd(raised, f.p[k], muladd(row->transfer, f.s[k], f.p[k - 1]));
            f.p[k] = muladd(row->raised, f.s[k], f.p[k]);
        }
        f.fewest += advance(f.p + VALUE, f.s + VALUE, row->transfer, row->raised, raised);
        f.most += advance(f.p + LOWERED, f.s + LOWERED, row->transfer, row->lowered, lowered);
    }
    rescale(&f);
    copy_followers(&f, state);
}

/* Spare lanes repeat the first pack, and a pack that has run out its first probe. */
static void line_up(ptrdiff_t count, const Pack **packs, Anchors *anchors, Followers *followers) {
    *anchors = (Anchors){{{{0}}}};
    for (ptrdiff_t j = 0; j < packs[0]->count; j++)
        followers[j] = (Followers){.p = {[VALUE] = splat(1), [LOWERED] = splat(1)},
                                   .sound = splat(0) == 0};
    for (int k = 0; k < WIDTH; k++) {
        const Pack *pack = packs[k < count ? k : 0];
        set_negated(&anchors->minus_shift, k, pack->anchor);
        anchors->unit[k] = pack->unit;
        for (ptrdiff_t j = 0; j < packs[0]->count; j++)
            followers[j].offset[k] = pack->offset[j < pack->count ? j : 0];
    }
}

/* The step of the raised matrix holds for the true one if the strain hardly shows. */
INLINE vec clear_distance(const Followers *f) {
    vec step, slope;
    read_taylor_terms(f->p[VALUE], f->p[SLOPE], f->p[CURVATURE], &step, &slope);
    const mask steady = vabs(f->p[VALUE] - f->p[LOWERED]) < STEP_MARGIN / 16 * vabs(f->p[VALUE]);
    return zero_unless(steady & (step < INFINITY), (1 - STEP_MARGIN) * step);
}

static void report(ptrdiff_t count, const Pack **packs, const Followers *followers) {
    for (ptrdiff_t j = 0; j < packs[0]->count; j++) {
        const Followers *f = followers + j;
        vec step, slope;
        const vec radius = clear_distance(f);
        /* The two strains cancel in the mean. */
        read_taylor_terms(0.5 * (f->p[VALUE] + f->p[LOWERED]), f->p[SLOPE], f->p[CURVATURE], &step,
                          &slope);
        for (int k = 0; k < WIDTH && k < count && j < packs[k]->count; k++) {
            SturmCount *probe = packs[k]->probes + j;
            if (!f->sound[k] || f->fewest[k] != f->most[k]) continue;
            probe->below = f->fewest[k], probe->rough = 1;
            probe->step = step[k] * packs[k]->unit, probe->slope = slope[k];
            probe->radius = radius[k] * packs[k]->unit;
        }
    }
}

/* Each row's rounding errors come to less than 5 eps, and those of the rows before it add up. */
static void probe(const Rows *matrix, ptrdiff_t count, const Pack **packs, void *scratch) {
    const Rows rows = *matrix;
    const double strain = 8 * DBL_EPSILON * (rows.stop - rows.first);
    const int vectors = count > WIDTH ? 2 : 1;
    Anchors anchors[2];
    Factors factors[2][STRETCH];
    Followers (*followers)[LARGEST_PACK] = scratch;
    for (int v = 0; v < vectors; v++)
        line_up(count - v * WIDTH, packs + v * WIDTH, anchors + v, followers[v]);
    if (vectors == 1) anchors[1] = anchors[0];
    for (ptrdiff_t start = rows.first; start < rows.stop; start += STRETCH) {
        const ptrdiff_t stop = start + STRETCH < rows.stop ? start + STRETCH : rows.stop;
        if ((stop - rows.first) % ROWS_PER_POLL == 0 && rows.halted(rows.context)) return;
        if (rows.limbs == 2) factor_stretch(2, &rows, start, stop, strain, anchors, factors);
        else if (rows.limbs == 3) factor_stretch(3, &rows, start, stop, strain, anchors, factors);
        else factor_stretch(4, &rows, start, stop, strain, anchors, factors);
        for (int v = 0; v < vectors; v++)
            for (ptrdiff_t j = 0; j < packs[v * WIDTH]->count; j++)
                follow_stretch(factors[v], stop - start, strain, followers[v] + j);
    }
    for (int v = 0; v < vectors; v++) report(count - v * WIDTH, packs + v * WIDTH, followers[v]);
}

DEFINE_KERNELS(packs) = {2 * WIDTH, sizeof(Followers[2][LARGEST_PACK]), probe};
