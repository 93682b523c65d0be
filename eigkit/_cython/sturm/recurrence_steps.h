/* Row i of (T - shift) x = 0 gives the next component from the two before it, with no division.
 *
 * With a shifted representation, the equation is taken as L z = shift x and D L^T x = z. No row
 * then subtracts a tiny shift from a large diagonal entry.
 */
#ifndef EIGKIT_RECURRENCE_STEPS_H
#define EIGKIT_RECURRENCE_STEPS_H

#include "pivots.h"
#include "recurrence_kernel.h"

enum { TOP, BOTTOM };
enum { PRECISE = 1, FACTORED = 2 };  /* These are the bits of a mode, a constant at every call. */

enum { STRETCH = 16 };  /* So many rows lie between one rescaling and the next. */

/* With no smaller coupling, nothing underflows within a stretch. */
#define LEAST_INVERTED 0x1p-100
/* Nor does it with factors, if their z can shrink by no more than this. */
#define MOST_DECAY 0x1p-900

/* The recurrence uses the matrix and its inverted couplings, or else a representation's factors. */
typedef struct {
    Rows rows;
    double *inverse, *inverse_rest;  /* They sum to -1 / e, from below the first row on. */
    const Factors *factors;
} Coefficients;

/* A solution has these components in the row that it has just passed and in the next, and z in the
 * upper of the two. */
typedef struct { ddvec passed, next, z; } Solution;

static int invert_couplings(Coefficients *matrix, double *scratch) {
    const Rows *rows = &matrix->rows;
    const ptrdiff_t count = rows->stop - rows->first - 1;
    matrix->inverse = scratch, matrix->inverse_rest = scratch + count + 1 + WIDTH;
    for (ptrdiff_t i = 0; i < count; i += WIDTH) {
        const ddvec e = {load_some(rows->e + rows->first + i, count - i),
                        load_some(rows->e_rest + rows->first + i, count - i)};
        if (any(vabs(e.hi) < LEAST_INVERTED)) return 0;
        const ddvec inverse = dd_divide((ddvec){splat(-1), {0}}, e);
        store(matrix->inverse + i, inverse.hi), store(matrix->inverse_rest + i, inverse.lo);
    }
    return 1;
}

INLINE void keep(double *limbs, ddvec x) { limbs[0] = x.hi[0], limbs[1] = x.lo[0]; }
INLINE ddvec kept(const double *limbs) { return (ddvec){splat(limbs[0]), splat(limbs[1])}; }

/* Across the coupling below row i, a solution at a shift within `width` of the given one shrinks by
 * no more than this factor. */
INLINE double decay_below(const Rows *rows, ptrdiff_t i, double shift, double width) {
    const double *d = rows->d + i, *e = rows->e + i;
    return fabs(e[0]) / (fabs(d[0] - shift) + fabs(d[1] - shift) + width + 0x1p-52 * fabs(shift)
                         + fabs(e[-1]) + fabs(e[0]) + fabs(e[1]));
}

INLINE int stays_in_range(const Rows *rows, double shift, double width) {
    double decay = 1;
    for (ptrdiff_t i = rows->first; i + 1 < rows->stop; i++) {
        decay = decay_below(rows, i, shift, width) * ((i - rows->first) % STRETCH ? decay : 1);
        if (!(decay * fabs(rows->e[i]) >= MOST_DECAY)) return 0;
    }
    return 1;
}

INLINE int factor_in(int limbs, const Rows rows, const VectorRequest *request, Factors *factors) {
    const ddvec one = {splat(1), {0}};
    expansion minus_shift, ratio = {{{0}}};
    UNROLLED for (int k = 0; k < 4; k++) minus_shift.limb[k] = splat(-request->shift.limb[k]);
    EACH_ROW(i, &rows, rows.first, rows.stop) {
        const ddvec e = i + 1 < rows.stop ? coupling_at(&rows, i) : one;
        const expansion pivot = next_pivot(limbs, &rows, i, minus_shift, coupling_at(&rows, i - 1),
                                           ratio, splat(request->least_pivot));
        ratio = long_divide(limbs, negated(e), pivot, 1.0 / pivot.limb[0]);
        const ddvec short_pivot = {pivot.limb[0], pivot.limb[1] + pivot.limb[2]};
        Factors *row = factors + (i - rows.first);
        keep(row->ratio, (ddvec){ratio.limb[0], ratio.limb[1] + ratio.limb[2]});
        keep(row->inverse_ratio, dd_divide(short_pivot, negated(e)));
        keep(row->inverse_coupling, dd_divide(one, e));
        keep(row->inverse_pivot, dd_divide(one, short_pivot));
    }
    return !rows.halted(rows.context);
}

/* Give a x + b y, not normalized. The operations on y come last, since it is computed last. */
INLINE ddvec combine(int mode, ddvec a, ddvec x, ddvec b, ddvec y) {
    if (!(mode & PRECISE)) return (ddvec){muladd(b.hi, y.hi, a.hi * x.hi), {0}};
    const ddvec left = dd_multiply(a, x), right = two_product(b.hi, y.hi);
    const ddvec sum = two_sum(left.hi, right.hi);
    return (ddvec){sum.hi, muladd(b.hi, y.lo, muladd(b.lo, y.hi, left.lo) + right.lo) + sum.lo};
}

/* Every row must be normalized. Past a sharp peak the two limbs would come to cancel, and the
 * residual at the twist index would no longer be that of the whole vector. */
INLINE ddvec tidied(int mode, ddvec x) { return mode & PRECISE ? normalize(x.hi, x.lo) : x; }

INLINE void advance_by_factors(int mode, const Factors *factors, int side, ptrdiff_t i, ddvec shift,
                               Solution *solution) {
    const Factors *row = factors + i, *above = row - (i > 0);
    const ddvec now = solution->next;
    ddvec z, next;
    if (side == TOP) {
        z = combine(mode, kept(above->ratio), solution->z, shift, now);
        next = combine(mode, kept(row->inverse_ratio), now, kept(row->inverse_coupling), z);
    } else {
        const ddvec inverse = kept(above->inverse_ratio);
        z = combine(mode, inverse, solution->z, dd_multiply(inverse, negated(shift)), now);
        next = combine(mode, kept(above->ratio), now, kept(above->inverse_pivot), z);
    }
    solution->passed = now, solution->z = tidied(mode, z), solution->next = tidied(mode, next);
}

INLINE void advance_by_entries(int mode, const Coefficients *matrix, int side, ptrdiff_t i,
                               ddvec shift, Solution *solution) {
    const ptrdiff_t row = matrix->rows.first + i, ahead = i - (side == BOTTOM);
    const ddvec behind = coupling_at(&matrix->rows, row - (side == TOP));
    const ddvec inverse = {splat(matrix->inverse[ahead]), splat(matrix->inverse_rest[ahead])};
    const ddvec now = solution->next;
    const vec d = splat(matrix->rows.d[row]);
    if (mode & PRECISE) {
        ddvec diagonal = two_difference(d, shift.hi);
        diagonal.lo -= shift.lo;
        const ddvec sum = combine(mode, behind, solution->passed, diagonal, now);
        solution->next = dd_multiply(inverse, tidied(mode, sum));
    } else {
        solution->next.hi = muladd((d - shift.hi) * inverse.hi, now.hi,
                               (behind.hi * inverse.hi) * solution->passed.hi);
    }
    solution->passed = now;
}

/* Pass row i, counted from the first. */
INLINE void advance(int mode, const Coefficients *matrix, int side, ptrdiff_t i, ddvec shift,
                    Solution *solution) {
    if (mode & FACTORED) advance_by_factors(mode, matrix->factors, side, i, shift, solution);
    else advance_by_entries(mode, matrix, side, i, shift, solution);
}

#endif
