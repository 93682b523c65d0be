/* The sums of one root's secular equation, with the poles in the lanes. Throughout,
 * delta = pole - origin, and a pole's weight is z^2. */
#ifndef EIGKIT_SHIFTED_H
#define EIGKIT_SHIFTED_H

#include "../runtime/dispatch.h"

typedef struct {
    ptrdiff_t count;
    const double *pole, *z;
    double origin;
} Terms;

/* hi + lo, from terms whose magnitudes add up to `magnitude`. */
typedef struct { double hi, lo, magnitude; } Constant;

/* A sum, and offset times its derivative. */
typedef struct { double value, slope; } Sum;

typedef struct {
    /* Add z^2 / delta, with terms in 1 or 2 limbs. */
    void (*add_constant)(Terms, int limbs, Constant *);
    /* The sum of z^2 / (delta - offset). */
    Sum (*whole)(Terms, double offset);
    /* The same less its constant: z^2 offset / (delta (delta - offset)). */
    Sum (*varying)(Terms, double offset);
    double (*squared_norm)(ptrdiff_t count, const double *x);
    /* x *= factor, and zeros lose their sign. */
    void (*scale)(ptrdiff_t count, double *x, double factor);
} shifted_table;

DECLARE_KERNELS(shifted)

#endif
