/* The eigenpair that belongs to a row, from the rows round it alone. Consecutive rows go in
 * consecutive lanes. */
#ifndef EIGKIT_SUPPORT_KERNEL_H
#define EIGKIT_SUPPORT_KERNEL_H

#include "../runtime/dispatch.h"

enum { MOST_REACH = 192, MOST_WIDTH = 8, PADDING = MOST_REACH + MOST_WIDTH + 1 };

/* A symmetric tridiagonal with entries below 1. Its arrays go on for PADDING rows either way, with
 * no couplings and a diagonal that is far from the spectrum. */
typedef struct { const double *d, *e, *e_rest; } Padded;

/* An approximate pair (value + rest, x), where x is 1 in its own row and 0 outside its window. */
typedef struct {
    double value, rest;
    double residual;   /* |(T - value - rest) x| / |x|, rounded up; NaN or infinite on a failure */
    double truncation;       /* the part of that which lies outside the window */
    double noise;      /* how far rounding may have taken value + rest from x's Rayleigh quotient */
    double size;       /* see sturm/run.pxd */
    double tail;      /* |x|^2 - 1 */
    int above, below;  /* the rows of the window on either side of its own */
} LocalPair;

/* Each function takes `width` rows from `row` on, and as many entries of each other array. */
typedef struct {
    ptrdiff_t width;
    size_t scratch_bytes;  /* Each function needs this much scratch, from an arena. */
    /* Iterate from each start, in the least window that leaks no more than tolerance |value|. */
    void (*iterate_rows)(const Padded *, ptrdiff_t row, const double *start, double tolerance, LocalPair *,
                   void *scratch);
    /* Store each window of the unit vector at value + rest, unless its column is NULL, and its
     * residual. */
    void (*write)(const Padded *, ptrdiff_t row, const LocalPair *, double **columns, double *residual,
                  void *scratch);
} support_table;

DECLARE_KERNELS(support)

#endif
