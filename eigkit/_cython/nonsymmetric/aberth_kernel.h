/* The two O(n) sums of an Ehrlich-Aberth step, for up to ABERTH_POINTS points at a time.
 *
 * A complex result is two doubles, as in C. A point is four: its high part and then its low part,
 * as in ComplexDD of numbers/complex_numbers.pxd. */
#ifndef EIGKIT_ABERTH_H
#define EIGKIT_ABERTH_H

#include "../runtime/dispatch.h"

enum { ABERTH_POINTS = 8 };

/* These four arrays hold complex numbers in double-double. */
typedef struct { double *re, *im, *re_low, *im_low; } aberth_arrays;

/* A relative perturbation of each product b c stands for rounding error. Pattern 0 changes all of
 * them by `size`, and each other pattern by its own pseudo-random fractions of that. */
typedef struct {
    double size;
    unsigned pattern;
} aberth_perturbation;

typedef struct {
    /* Give det(z - T) and its derivative, rounded from double-double. At each point the two share
     * an unknown positive factor. T has the diagonal a and the off-diagonals b and c, none above 1
     * in magnitude. Real points cost a third as much as complex ones. */
    void (*determinant)(ptrdiff_t n, const double *a, const double *b, const double *c,
                        aberth_perturbation perturbation, ptrdiff_t count, const double *z,
                        double *value, double *derivative);
    /* Sum 1 / (scale (z - x)) over the iterates x other than z, and count the iterates that have
     * scale |z - x| <= radius. All ABERTH_POINTS entries of `scale` and `neighbours` are used. */
    void (*repulsion)(ptrdiff_t n, aberth_arrays x, ptrdiff_t count, const double *z,
                      const double *scale, double radius, double *sum, double *neighbours);
} aberth_table;

DECLARE_KERNELS(aberth)

#endif
