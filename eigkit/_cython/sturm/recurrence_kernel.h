/* Eigenvectors in double-double come from the three-term recurrence, run from both ends. That gives
 * what a twisted factorization gives in a third of the time, but only if they change gradually. */
#ifndef EIGKIT_RECURRENCE_KERNEL_H
#define EIGKIT_RECURRENCE_KERNEL_H

#include "request.h"

enum { LEAST_RECURRENCE_ROWS = 48 };  /* With fewer, its records would not fit in the scratch. */

/* This is one row of T - shift = L D L^T, with each number in two limbs. The ratio is
 * -coupling / pivot, and the last row is given a coupling of 1. */
typedef struct {
    double ratio[2], inverse_ratio[2], inverse_coupling[2], inverse_pivot[2];
} Factors;

/* Both functions give 0, and no results, for rows or vectors that do not suit the recurrence. */
typedef struct {
    ptrdiff_t lanes;  /* One call takes up to this many vectors. */
    /* Factor in 3 or 4 limbs, at the shift of the request, for eigenvalues within `width` of it. */
    int (*factor)(const Rows *, VectorRequest, double width, Factors *);
    /* Do as in twisted_kernel.h. With factors, the shifts are offsets from that of the factors. */
    int (*solve)(const Rows *, const Factors *, ptrdiff_t count, VectorRequest *,
                 double sign_threshold, double *scratch);
} recurrence_table;

DECLARE_KERNELS(recurrence)

#endif
