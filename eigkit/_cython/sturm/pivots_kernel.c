#include "pivots_kernel.h"

#include "pivots.h"

/* Small enough to disturb no count above 2^-900, and large enough for Dekker's product. */
#define LEAST_PIVOT 0x1p-960
/* In this unit, the inverse square of any distance from 2^-900 to 4 is a normal number. */
#define UNIT 0x1p-400
/* The sums are in plain double, and say nothing once they have cancelled by this factor. */
#define MOST_CANCELLATION 0x1p32

/* Each row waits for the division of the row before, so several vectors are kept in flight. */
#define EACH_VECTOR(v) UNROLLED for (int v = 0; v < vectors; v++)

/* The determinant is the product of the pivots. So the sums of r and r^2 over the eigenvalues are
 * those of term = -pivot' / pivot and of its derivative over the rows. */
typedef struct {
    vec term, curvature;  /* the latter is term^2 + term' */
    vec first, second, magnitude;
    vec moment;           /* the sum of `first`, which leaps in the row where the vector ends */
} Sums;

INLINE void add_row(Sums *sums, vec inverse, vec transfer) {
    sums->term = muladd(transfer, sums->term, UNIT * inverse);
    const vec square = sums->term * sums->term, slope = muladd(transfer, sums->curvature, square);
    sums->curvature = square + slope;
    sums->first += sums->term, sums->second += slope, sums->magnitude += square;
    sums->moment += sums->first;
}

INLINE void report(const Sums *sums, ptrdiff_t stop, mask below, ptrdiff_t count, SturmCount **probes) {
    const vec scale = choose(sums->second * MOST_CANCELLATION > sums->magnitude,
                             1.0 / vsqrt(sums->second), splat(NAN));
    const vec step = choose(scale > 0, UNIT * scale, splat(NAN)), slope = sums->first * scale;
    const vec radius = zero_unless(step > 0, (1 - STEP_MARGIN) * step);
    for (int k = 0; k < WIDTH && k < count; k++) {
        probes[k]->below = below[k], probes[k]->radius = radius[k];
        probes[k]->step = step[k], probes[k]->slope = slope[k];
        probes[k]->row = stop - sums->moment[k] / sums->first[k];
    }
}

INLINE void sweep(int limbs, int vectors, const Rows *matrix, ptrdiff_t count, SturmCount **probes) {
    const Rows rows = *matrix;
    expansion minus_shift[4], ratio[4], pivot[4];
    Sums sums[4];
    mask below[4];
    EACH_VECTOR(v) {
        minus_shift[v] = ratio[v] = (expansion){{{0}}};
        sums[v] = (Sums){{0}}, below[v] = (mask)splat(0);
        for (int k = 0; k < WIDTH; k++)
            set_negated(minus_shift + v, k, probes[v * WIDTH + k < count ? v * WIDTH + k : 0]->at);
    }
    EACH_ROW(i, matrix, rows.first, rows.stop) {
        const ddvec behind = coupling_at(&rows, i - 1), ahead = coupling_at(&rows, i);
        EACH_VECTOR(v)
            pivot[v] = next_pivot(limbs, &rows, i, minus_shift[v], behind, ratio[v],
                                  splat(LEAST_PIVOT));
        EACH_VECTOR(v) {
            const vec inverse = 1.0 / pivot[v].limb[0];
            add_row(sums + v, inverse, -(behind.hi * ratio[v].limb[0] * inverse));
            below[v] -= pivot[v].limb[0] < 0;
            ratio[v] = long_divide(limbs, negated(ahead), pivot[v], inverse);
        }
    }
    EACH_VECTOR(v)
        report(sums + v, rows.stop, below[v], count - v * WIDTH, probes + v * WIDTH);
}

static void probe(const Rows *rows, ptrdiff_t count, SturmCount **probes) {
    if (rows->limbs == 4) sweep(4, 1, rows, count, probes);
    else if (rows->limbs == 3 && count > WIDTH) sweep(3, 2, rows, count, probes);
    else if (rows->limbs == 3) sweep(3, 1, rows, count, probes);
    else if (count > 2 * WIDTH) sweep(2, 4, rows, count, probes);
    else sweep(2, 2, rows, count, probes);
}

DEFINE_KERNELS(pivots) = {WIDTH, probe};
