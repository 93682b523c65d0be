/* The sums of one root's secular equation, with the poles in the lanes. */
#ifndef EIGKIT_SHIFTED_H
#define EIGKIT_SHIFTED_H

#include "../runtime/dispatch.h"

/* The terms z^2 / (delta - offset), where delta is pole - origin, or if `squared` is
 * pole^2 - origin^2. No pole may be much nearer to the point than the origin is. */
typedef struct {
    ptrdiff_t count;
    const double *pole, *z;
    int squared;
    double origin, offset;
} Terms;

/* At offset + u unit the sum is (hi + lo) + slope u + bend u^2 + ..., and the magnitudes of its
 * terms add up to `magnitude`. */
typedef struct { double hi, lo, slope, bend, magnitude; } Sum;

typedef struct {
    /* In one limb the error is below 10 eps magnitude, and in two 8 eps^2 magnitude. */
    void (*sum)(const Terms *, double unit, int limbs, Sum *);
    /* Whether every z, and every pole but a zero, is within a factor `most` of 1 in magnitude,
     * and the poles ascend by 1 / most^2 or more. */
    int (*is_moderate)(ptrdiff_t count, const double *pole, const double *z, double most);
    double (*squared_norm)(ptrdiff_t count, const double *x);
    /* x *= factor, and zeros lose their sign. */
    void (*scale)(ptrdiff_t count, double *x, double factor);
    /* result = (x - sigma) - mu. */
    void (*subtract)(ptrdiff_t count, const double *x, double sigma, double mu, double *result);
} shifted_table;

DECLARE_KERNELS(shifted)

#endif
