/* The two O(n) sums of an Ehrlich-Aberth step, for ABERTH_POINTS points z + z_low at a time. */
#ifndef EIGKIT_ABERTH_H
#define EIGKIT_ABERTH_H

#include "../runtime/dispatch.h"

enum { ABERTH_POINTS = 8 };

typedef struct { double re[ABERTH_POINTS], im[ABERTH_POINTS]; } aberth_points;

/* Complex numbers in double-double, as four arrays. */
typedef struct { double *re, *im, *re_low, *im_low; } aberth_numbers;

/* A relative change to each product b c, which stands for rounding error. Pattern 0 changes all
 * by `size`, and each other pattern by its own pseudo-random fractions of that. */
typedef struct {
    double size;
    unsigned pattern;
} aberth_jog;

/* det(z - T) and its derivative, rounded from double-double. At each point the two share one
 * unknown positive factor. */
typedef struct { aberth_points value, slope; } aberth_determinant;

/* Over the iterates x other than z: the sum of 1 / (scale (z - x)). Over all of them: how many
 * have scale |z - x| <= reach. */
typedef struct {
    aberth_points sum;
    double crowd[ABERTH_POINTS];
} aberth_repulsion;

typedef struct {
    /* T has the diagonal a and the off-diagonals b and c, none above 1 in magnitude.
     * Real points cost a third as much. */
    void (*determinant)(ptrdiff_t n, const double *a, const double *b, const double *c,
                        aberth_jog jog, const aberth_points *z, const aberth_points *z_low,
                        aberth_determinant *result);
    void (*repulsion)(ptrdiff_t n, aberth_numbers x, const aberth_points *z,
                      const aberth_points *z_low, const double *scale, double reach,
                      aberth_repulsion *result);
} aberth_table;

DECLARE_KERNELS(aberth)

#endif
