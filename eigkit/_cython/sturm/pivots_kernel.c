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

INLINE void report(const Sums *sums, mask below, ptrdiff_t shifts, SturmCount **counts) {
    const vec scale = choose(sums->second * MOST_CANCELLATION > sums->magnitude,
                             1.0 / vsqrt(sums->second), splat(NAN));
    const vec step = choose(scale > 0, UNIT * scale, splat(NAN)), slope = sums->first * scale;
    const vec radius = zero_unless(step > 0, (1 - STEP_MARGIN) * step);
    for (int k = 0; k < WIDTH && k < shifts; k++) {
        counts[k]->below = below[k], counts[k]->radius = radius[k];
        counts[k]->step = step[k], counts[k]->slope = slope[k];
    }
}

/* The lanes of one vector have come this far. */
typedef struct {
    expansion minus_shift, ratio;
    Sums sums;
    mask below;
} Lanes;

INLINE void pass_row(int limbs, int vectors, const Rows *rows, ptrdiff_t i, Lanes *lanes) {
    const ddvec behind = coupling_at(rows, i - 1), ahead = coupling_at(rows, i);
    expansion pivot[4];
    EACH_VECTOR(v)
        pivot[v] = next_pivot(limbs, rows, i, lanes[v].minus_shift, behind, lanes[v].ratio,
                              splat(LEAST_PIVOT));
    EACH_VECTOR(v) {
        const vec inverse = 1.0 / pivot[v].limb[0];
        add_row(&lanes[v].sums, inverse, -(behind.hi * lanes[v].ratio.limb[0] * inverse));
        lanes[v].below -= pivot[v].limb[0] < 0;
        lanes[v].ratio = long_divide(limbs, negated(ahead), pivot[v], inverse);
    }
}

/* Two limbs suffice for a row whose entries sum to less than this. They leave out the perturbation,
 * which outweighs their rounding errors and the shrinkage. */
static double small_row_for(ptrdiff_t shifts, SturmCount **counts) {
    double least = INFINITY;
    for (ptrdiff_t k = 0; k < shifts; k++) {
        const double own = counts[k]->tolerance / PERTURBATION - fabs(counts[k]->at.limb[0]);
        least = own < least ? own : least;
    }
    return least - LEAST_PERTURBED;
}

INLINE void sweep(int limbs, int vectors, const Rows *matrix, ptrdiff_t shifts,
                  SturmCount **counts) {
    const Rows rows = *matrix;
    const double small_row = limbs > 2 ? small_row_for(shifts, counts) : 0;
    Lanes lanes[4];
    EACH_VECTOR(v) {
        expansion minus_shift = {{{0}}};
        for (int k = 0; k < WIDTH; k++)
            set_negated(&minus_shift, k, counts[v * WIDTH + k < shifts ? v * WIDTH + k : 0]->at);
        lanes[v] = (Lanes){.minus_shift = minus_shift};
    }
    EACH_ROW(i, matrix, rows.first, rows.stop) {
        if (limbs > 2 && fabs(rows.d[i]) + fabs(rows.e[i - 1]) + fabs(rows.e[i]) < small_row)
            pass_row(2, vectors, &rows, i, lanes);
        else
            pass_row(limbs, vectors, &rows, i, lanes);
    }
    EACH_VECTOR(v)
        report(&lanes[v].sums, lanes[v].below, shifts - v * WIDTH, counts + v * WIDTH);
}

static void count_in_limbs(const Rows *rows, ptrdiff_t shifts, SturmCount **counts) {
    if (rows->limbs == 4) sweep(4, 1, rows, shifts, counts);
    else if (rows->limbs == 3 && shifts > WIDTH) sweep(3, 2, rows, shifts, counts);
    else if (rows->limbs == 3) sweep(3, 1, rows, shifts, counts);
    else if (shifts > 2 * WIDTH) sweep(2, 4, rows, shifts, counts);
    else sweep(2, 2, rows, shifts, counts);
}

DEFINE_KERNELS(pivots) = {WIDTH, count_in_limbs};
