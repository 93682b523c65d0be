#include "pivots_kernel.h"

#include "pivots.h"

/* This is small enough to disturb no count above TINY, and large enough for Dekker's product. */
#define LEAST_PIVOT 0x1p-960
/* In this unit, the inverse square of any distance from 2^-900 to 4 is a normal number. */
#define UNIT 0x1p-400
/* The sums are in plain double, and say nothing once they have cancelled by this factor. */
#define MOST_CANCELLATION 0x1p32

/* The determinant is the product of the pivots. So the sums of r and r^2 over the eigenvalues are
 * those of term = -pivot' / pivot and of its derivative over the rows. */
typedef struct {
    vec term, curvature;  /* The latter is term^2 + term'. */
    vec first, second, magnitude;
} Sums;

INLINE void add_row(Sums *sums, vec inverse, vec transfer) {
    sums->term = muladd(transfer, sums->term, UNIT * inverse);
    const vec square = sums->term * sums->term, change = muladd(transfer, sums->curvature, square);
    sums->curvature = square + change;
    sums->first += sums->term, sums->second += change, sums->magnitude += square;
}

INLINE void report(const Sums *sums, mask below, ptrdiff_t shifts, SturmCount *counts) {
    const vec scale = choose(sums->second * MOST_CANCELLATION > sums->magnitude,
                             1.0 / vsqrt(sums->second), splat(NAN));
    const vec step = choose(scale > 0, UNIT * scale, splat(NAN)), slope = sums->first * scale;
    const vec radius = zero_unless(step > 0, (1 - STEP_MARGIN) * step);
    for (int k = 0; k < WIDTH && k < shifts; k++) {
        counts[k].below = below[k], counts[k].radius = radius[k];
        counts[k].step = step[k], counts[k].slope = slope[k];
    }
}

INLINE void sweep(int limbs, int vectors, const Rows *matrix, ptrdiff_t shifts,
                  SturmCount *counts) {
    const Rows rows = *matrix;
    expansion minus_shift[4], ratio[4], pivot[4];
    Sums sums[4];
    mask below[4];
    EACH_VECTOR(v) {
        minus_shift[v] = ratio[v] = (expansion){{{0}}};
        sums[v] = (Sums){{0}}, below[v] = (mask)splat(0);
        for (int k = 0; k < WIDTH; k++)
            set_negated(minus_shift + v, k, counts[v * WIDTH + k < shifts ? v * WIDTH + k : 0].at);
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
        report(sums + v, below[v], shifts - v * WIDTH, counts + v * WIDTH);
}

static void count_in_limbs(const Rows *rows, ptrdiff_t shifts, SturmCount *counts) {
    if (rows->limbs == 4) sweep(4, 1, rows, shifts, counts);
    else if (rows->limbs == 3 && shifts > WIDTH) sweep(3, 2, rows, shifts, counts);
    else if (rows->limbs == 3) sweep(3, 1, rows, shifts, counts);
    else if (shifts > 2 * WIDTH) sweep(2, 4, rows, shifts, counts);
    else sweep(2, 2, rows, shifts, counts);
}

DEFINE_KERNELS(pivots) = {WIDTH, count_in_limbs};
