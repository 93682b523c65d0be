#include "shifted_kernel.h"

#include "../numbers/expansion.h"

/* Terms are added in runs of this many vectors, and the runs in one more limb, so the error of a
 * sum does not grow with its length. */
#define RUN 4

/* The last vector of an array, with zeros in the spare lanes. */
INLINE vec load_padded(const double *from, ptrdiff_t count) {
    if (count >= WIDTH) return load(from);
    return zero_unless(lane_numbers() < (double)count, load_some(from, count));
}

/* Run `step` on each vector j, of which `left` lanes or more are real, and `flush` after each run.
 * Whole runs are compiled apart, without the tests for the end. */
#define IN_RUNS(count, step, flush)                                                  \
    {                                                                                \
        ptrdiff_t j = 0;                                                             \
        while (j + RUN * WIDTH <= count) {                                           \
            const ptrdiff_t left = WIDTH;                                            \
            UNROLLED for (int k = 0; k < RUN; k++, j += WIDTH) step;                 \
            flush;                                                                   \
        }                                                                            \
        for (ptrdiff_t left; (left = count - j) > 0; j += WIDTH) step;               \
        flush;                                                                       \
    }

INLINE void flush_run(int limbs, expansion *run, expansion *total) {
    UNROLLED for (int k = 0; k < limbs; k++) {
        deposit(limbs + 1, total, k, run->limb[k]);
        run->limb[k] = splat(0);
    }
}

/* The sum of the lanes and of hi + lo, in every lane. */
INLINE pair add_lanes(pair lanes, double hi, double lo) {
    expansion total = {{splat(hi), splat(lo)}};
    EACH_LANE(k) {
        deposit(2, &total, 0, splat(lanes.hi[k]));
        total.limb[1] += lanes.lo[k];
    }
    return two_sum(total.limb[0], total.limb[1]);
}

INLINE double rounded_total(expansion total) {
    return add_lanes((pair){total.limb[0], total.limb[1]}, 0, 0).hi[0];
}

INLINE void constant_step(int limbs, vec pole, vec z, double origin, expansion *run,
                          vec *magnitude) {
    pair term = {z * z / (pole - origin), {0}};
    if (limbs == 2) term = pair_divide(two_product(z, z), two_difference(pole, splat(origin)));
    if (limbs == 2) run->limb[1] += term.lo;
    deposit(limbs, run, 0, term.hi);
    *magnitude += vabs(term.hi);
}

INLINE void constant_in(int limbs, Terms terms, Constant *constant) {
    expansion run = {{{0}}}, total = {{{0}}};
    vec magnitude = {0};
    IN_RUNS(terms.count,
            constant_step(limbs, load_some(terms.pole + j, left), load_padded(terms.z + j, left),
                          terms.origin, &run, &magnitude),
            flush_run(limbs, &run, &total))
    total = distill(3, total);
    pair sum = add_lanes((pair){total.limb[0], total.limb[1]}, constant->hi, constant->lo);
    *constant = (Constant){sum.hi[0], sum.lo[0], constant->magnitude + sum_lanes(magnitude)};
}

static void add_constant(Terms terms, int limbs, Constant *constant) {
    if (terms.count == 0) return;
    if (limbs == 1) constant_in(1, terms, constant);
    else constant_in(2, terms, constant);
}

/* The order of the products keeps every one of them within range: see secular/forward_stable.pxd. */
INLINE void sum_step(int varying, vec delta, vec z, double offset, expansion *run, vec *slope) {
    vec inverse = 1.0 / (varying ? delta * (delta - offset) : delta - offset);
    vec term = (z * z) * (varying ? offset * inverse : inverse);
    run->limb[0] += term;
    *slope = muladd(term, varying ? delta * delta * inverse : offset * inverse, *slope);
}

INLINE Sum sum_of(int varying, Terms terms, double offset) {
    if (terms.count == 0) return (Sum){0, 0};
    expansion run = {{{0}}}, total = {{{0}}};
    vec slope = {0};
    IN_RUNS(terms.count,
            sum_step(varying, load_some(terms.pole + j, left) - terms.origin,
                     load_padded(terms.z + j, left), offset, &run, &slope),
            flush_run(1, &run, &total))
    return (Sum){rounded_total(total), sum_lanes(slope)};
}

static Sum whole(Terms terms, double offset) { return sum_of(0, terms, offset); }
static Sum varying(Terms terms, double offset) { return sum_of(1, terms, offset); }

INLINE void square_step(vec x, expansion *run) { run->limb[0] = muladd(x, x, run->limb[0]); }

static double squared_norm(ptrdiff_t count, const double *x) {
    expansion run = {{{0}}}, total = {{{0}}};
    IN_RUNS(count, square_step(load_padded(x + j, left), &run), flush_run(1, &run, &total))
    return rounded_total(total);
}

static void scale(ptrdiff_t count, double *x, double factor) {
    for (ptrdiff_t j = 0; j < count; j++) x[j] = x[j] * factor + 0.0;
}

DEFINE_KERNELS(shifted) = {add_constant, whole, varying, squared_norm, scale};
