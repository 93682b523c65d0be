#include "shifted_kernel.h"

#include "../numbers/expansion.h"

/* Terms are added in runs of this many, and the runs in one more limb, so the error of a sum does
 * not grow with its length. */
#define RUN (8 * WIDTH)

/* Entries j on of an array. The last vector overlaps the one before, if there is one, which is
 * quicker than to gather it. */
INLINE vec load_within(const double *x, ptrdiff_t j, ptrdiff_t count) {
    if (count < WIDTH) return load_some(x, count);
    return load(x + (j + WIDTH <= count ? j : count - WIDTH));
}

/* The same with zeros for the entries that come twice. */
INLINE vec load_once(const double *x, ptrdiff_t j, ptrdiff_t count) {
    if (j + WIDTH <= count) return load(x + j);
    mask fresh = count < WIDTH ? lane_numbers() < (double)count
                               : lane_numbers() >= (double)(j + WIDTH - count);
    return zero_unless(fresh, load_within(x, j, count));
}

INLINE void flush_run(int limbs, expansion run, expansion *total) {
    UNROLLED for (int k = 0; k < limbs; k++) deposit(limbs + 1, total, k, run.limb[k]);
}

/* Lane k of the result is lane k ^ distance of x. */
INLINE vec partners(vec x, int distance) {
#if WIDTH == 2
    return (void)distance, SHUFFLE(x, x, 1, 0);
#elif WIDTH == 4
    return distance == 1 ? SHUFFLE(x, x, 1, 0, 3, 2) : SHUFFLE(x, x, 2, 3, 0, 1);
#else
    return distance == 1   ? SHUFFLE(x, x, 1, 0, 3, 2, 5, 4, 7, 6)
           : distance == 2 ? SHUFFLE(x, x, 2, 3, 0, 1, 6, 7, 4, 5)
                           : SHUFFLE(x, x, 4, 5, 6, 7, 0, 1, 2, 3);
#endif
}

/* The sum of the lanes, in every lane. */
INLINE ddvec across(int limbs, ddvec x) {
    UNROLLED for (int distance = 1; distance < WIDTH; distance *= 2) {
        ddvec sum = two_sum(x.hi, partners(x.hi, distance));
        x = (ddvec){sum.hi, limbs == 1 ? x.lo : sum.lo + (x.lo + partners(x.lo, distance))};
    }
    return x;
}

INLINE double total_of(vec x) { return across(1, (ddvec){x, x}).hi[0]; }

INLINE ddvec distance_to(int squared, vec pole, vec origin, vec offset) {
    ddvec delta = two_difference(pole, origin);
    if (squared) delta = dd_multiply(delta, two_sum(pole, origin));
    ddvec distance = two_difference(delta.hi, offset);
    distance.lo += delta.lo;
    return distance;
}

INLINE void sum_in(int limbs, int squared, const Terms *terms, double unit, Sum *sum) {
    const ptrdiff_t count = terms->count;
    const vec origin = splat(terms->origin), offset = splat(terms->offset);
    expansion total = {{{0}}};
    vec slope = {0}, bend = {0}, magnitude = {0};
    for (ptrdiff_t j = 0; j < count;) {
        expansion run = {{{0}}};
        for (ptrdiff_t stop = j + RUN < count ? j + RUN : count; j < stop; j += WIDTH) {
            vec z = load_once(terms->z, j, count), pole = load_within(terms->pole, j, count);
            ddvec distance = distance_to(squared, pole, origin, offset);
            ddvec term = dd_divide(two_product(z, z), distance);
            deposit(limbs, &run, 0, term.hi);
            if (limbs == 2) run.limb[1] += term.lo;
            /* This order keeps every product within range: see forward_stable.pxd. */
            vec ratio = unit * (1.0 / distance.hi), steepness = term.hi * ratio;
            slope += steepness, bend = muladd(steepness, ratio, bend);
            magnitude += vabs(term.hi);
        }
        if (count <= RUN) total = run;
        else flush_run(limbs, run, &total);
    }
    if (count > RUN) total = distill(limbs + 1, total);
    if (limbs == 1) total.limb[1] = splat(0);
    ddvec value = across(limbs, (ddvec){total.limb[0], total.limb[1]});
    *sum = (Sum){value.hi[0], value.lo[0], total_of(slope), total_of(bend), total_of(magnitude)};
}

static void sum(const Terms *terms, double unit, int limbs, Sum *result) {
    if (limbs == 1 && !terms->squared) sum_in(1, 0, terms, unit, result);
    else if (limbs == 1) sum_in(1, 1, terms, unit, result);
    else if (!terms->squared) sum_in(2, 0, terms, unit, result);
    else sum_in(2, 1, terms, unit, result);
}

static int is_moderate(ptrdiff_t count, const double *pole, const double *z, double most) {
    const double least = 1 / most;
    mask good = ~(mask)splat(0);
    for (ptrdiff_t j = 0; j < count; j += WIDTH) {
        vec p = vabs(load_within(pole, j, count)), w = vabs(load_within(z, j, count));
        good &= (w >= least) & (w <= most) & (p <= most) & ((p >= least) | (p == 0));
    }
    for (ptrdiff_t j = 0; j < count - 1; j += WIDTH)
        good &= load_within(pole + 1, j, count - 1) - load_within(pole, j, count - 1)
                >= least * least;
    return !any(~good);
}

static double squared_norm(ptrdiff_t count, const double *x) {
    expansion total = {{{0}}};
    for (ptrdiff_t j = 0; j < count;) {
        expansion run = {{{0}}};
        for (ptrdiff_t stop = j + RUN / 2 < count ? j + RUN / 2 : count; j < stop; j += WIDTH) {
            vec entries = load_once(x, j, count);
            run.limb[0] = muladd(entries, entries, run.limb[0]);
        }
        flush_run(1, run, &total);
    }
    ddvec value = across(2, (ddvec){total.limb[0], total.limb[1]});
    return value.hi[0] + value.lo[0];
}

static void scale(ptrdiff_t count, double *x, double factor) {
    for (ptrdiff_t j = 0; j < count; j++) x[j] = x[j] * factor + 0.0;
}

static void subtract(ptrdiff_t count, const double *x, double sigma, double mu, double *result) {
    for (ptrdiff_t j = 0; j < count; j++) result[j] = (x[j] - sigma) - mu;
}

DEFINE_KERNELS(shifted) = {sum, is_moderate, squared_norm, scale, subtract};
