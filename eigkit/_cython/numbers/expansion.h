/* Numbers as unevaluated sums of 1 to 4 doubles, called limbs. Limb k is about eps^k times the
 * largest number that went into the sum. `limbs` is a constant at every call, so each precision
 * compiles to straight-line code. */
#ifndef EIGKIT_EXPANSION_H
#define EIGKIT_EXPANSION_H

#include "double_double.h"

typedef struct { vec limb[4]; } expansion;

/* Add an x of the size of limb `level`. Only the last limb is rounded. */
INLINE void deposit(int limbs, expansion *sum, int level, vec x) {
    UNROLLED for (int k = level; k < limbs - 1; k++) {
        ddvec both = two_sum(sum->limb[k], x);
        sum->limb[k] = both.hi, x = both.lo;
    }
    sum->limb[limbs - 1] += x;
}

INLINE void deposit_product(int limbs, expansion *sum, int level, vec a, vec b) {
    if (level == limbs - 1) {
        sum->limb[level] = muladd(a, b, sum->limb[level]);
    } else {
        ddvec product = two_product(a, b);
        deposit(limbs, sum, level + 1, product.lo);
        deposit(limbs, sum, level, product.hi);
    }
}

/* The same number with each limb far below the one before, however much has cancelled. */
INLINE expansion distill(int limbs, expansion x) {
    UNROLLED for (int k = 0; k < limbs - 1; k++)
        UNROLLED for (int m = k + 1; m < limbs; m++) {
            ddvec both = k == limbs - 2 ? normalize(x.limb[k], x.limb[m])
                                       : two_sum(x.limb[k], x.limb[m]);
            x.limb[k] = both.hi, x.limb[m] = both.lo;
        }
    return x;
}

/* a / b by long division, given a distilled b and the reciprocal of its first limb. */
INLINE expansion long_divide(int limbs, ddvec a, expansion b, vec inverse) {
    expansion quotient = {{{0}}}, rest = {{a.hi, a.lo}};
    UNROLLED for (int k = 0; k < limbs; k++) {
        vec digit = quotient.limb[k] = rest.limb[k] * inverse;
        UNROLLED for (int m = 1; k + m < limbs; m++)
            deposit_product(limbs, &rest, k + m, -digit, b.limb[m]);
        if (k == limbs - 2) {
            rest.limb[k + 1] += remainder_of(rest.limb[k], digit, b.limb[0]);
        } else if (k < limbs - 2) {
            ddvec product = two_product(digit, b.limb[0]);
            deposit(limbs, &rest, k + 1, rest.limb[k] - product.hi);  /* exact, by Sterbenz */
            deposit(limbs, &rest, k + 1, -product.lo);
        }
    }
    return quotient;
}

#endif
