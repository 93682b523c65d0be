/* Eigenvectors in double-double by shooting from both ends. It gives what a twisted factorization
 * gives in a third of the time, but only for vectors that change gradually. */
#ifndef EIGKIT_RECURRENCE_KERNEL_H
#define EIGKIT_RECURRENCE_KERNEL_H

#include "request.h"

enum { FEWEST_SHOT = 48 };  /* rows */

/* With a smaller gap, underflow could cost digits. */
#define LEAST_RECURRENCE_GAP 0x1p-250

/* One row of T - anchor = L D L^T, each number in two limbs. The ratio is -coupling / pivot, and
 * the last row is given a coupling of 1. */
typedef struct {
    double ratio[2], inverse_ratio[2], inverse_coupling[2], inverse_pivot[2];
} Factors;

/* Both functions give 0, and no results, for rows or vectors that do not suit shooting. */
typedef struct {
    ptrdiff_t lanes;  /* the most vectors of one call */
    /* In 3 or 4 limbs, at the shift of the anchor. */
    int (*factor)(const Rows *, VectorRequest anchor, Factors *);
    /* As `twist` in twisted_kernel.h. With factors, the shifts are offsets from their anchor. */
    int (*shoot)(const Rows *, const Factors *, ptrdiff_t count, VectorRequest *, double sign_threshold,
                 double *scratch);
} recurrence_table;

DECLARE_KERNELS(recurrence)

#endif
