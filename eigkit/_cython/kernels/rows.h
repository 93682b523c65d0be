/* The arguments that the Sturm and twisted-factorization kernels share. */
#ifndef EIGKIT_ROWS_H
#define EIGKIT_ROWS_H

#include "dispatch.h"

/* The sum of the limbs, each below the last place of the one before. */
typedef struct { double limb[4]; } Shift;

/* Rows first..stop of a symmetric tridiagonal with entries below 1, to be factored in a precision
 * of 1, 2 or 4 limbs. The couplings are e + e_rest, and entries first - 1 and stop - 1 of those
 * must exist. With 4 limbs the diagonal is d + jitter, unless that is NULL. */
typedef struct {
    ptrdiff_t first, stop;
    const double *d, *e, *e_rest, *jitter;
    int limbs;
} Rows;

#endif
