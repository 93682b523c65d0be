/* This is Gaussian elimination on T - shift from either end, with one shift in each lane:
 *
 *     pivot = (d - shift) + e_behind ratio,    ratio = -e_ahead / pivot.
 *
 * No e is squared, so the whole range of doubles is usable. The pivots are exact for a matrix
 * whose entries differ from those of T - shift by a few units in their last limb.
 */
#ifndef EIGKIT_PIVOTS_H
#define EIGKIT_PIVOTS_H

#include "../numbers/expansion.h"
#include "rows.h"

/* Set lane k to minus a shift. */
INLINE void set_negated(expansion *lanes, int k, QuadDouble shift) {
    for (int m = 0; m < 4; m++) lanes->limb[m][k] = -shift.limb[m];
}

INLINE ddvec coupling_at(const Rows *rows, ptrdiff_t i) {
    return (ddvec){splat(rows->e[i]), splat(rows->e_rest[i])};
}

INLINE ddvec negated(ddvec x) { return (ddvec){-x.hi, -x.lo}; }

/* Give sum + e ratio, for an e that is the same in all lanes and as a rule a double. */
INLINE expansion add_coupling(int limbs, expansion sum, ddvec e, expansion ratio) {
    if (limbs == 2 || e.lo[0] != 0) UNROLLED for (int k = 1; k < limbs; k++)
        deposit_product(limbs, &sum, k, e.lo, ratio.limb[k - 1]);
    UNROLLED for (int k = limbs - 1; k >= 0; k--)
        deposit_product(limbs, &sum, k, e.hi, ratio.limb[k]);
    return sum;
}

/* A pivot smaller than `least` becomes -least. */
INLINE expansion next_pivot(int limbs, const Rows *rows, ptrdiff_t i, expansion minus_shift,
                            ddvec e_behind, expansion ratio, vec least) {
    expansion pivot = minus_shift;
    deposit(limbs, &pivot, 0, splat(rows->d[i]));
    if (limbs > 2 && rows->perturbation) {
        const vec shift = -minus_shift.limb[0];
        const vec size = (rows->has_zero_diagonal ? shift : vabs(shift))
                         + (fabs(rows->d[i]) + LEAST_PERTURBED);
        deposit(limbs, &pivot, 1, rows->perturbation[i] * size);
    } else if (limbs > 2) {
        deposit(limbs, &pivot, 2, vcopysign(splat(SHRINKAGE * rows->d[i]), minus_shift.limb[0]));
    }
    pivot = distill(limbs, add_coupling(limbs, pivot, e_behind, ratio));
    pivot.limb[0] = choose(vabs(pivot.limb[0]) < least, -least, pivot.limb[0]);
    return pivot;
}

#endif
