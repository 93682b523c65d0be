/* The eigenpair that belongs to a row comes from the rows round it alone. Consecutive rows go in
 * consecutive lanes. */
#ifndef EIGKIT_SUPPORT_KERNEL_H
#define EIGKIT_SUPPORT_KERNEL_H

#include "../runtime/dispatch.h"

enum { MOST_REACH = 192, MOST_WIDTH = 8, PADDING = MOST_REACH + MOST_WIDTH + 1 };

/* This is a symmetric tridiagonal with entries below 1. Its arrays go on for PADDING rows either
 * way, with no couplings and a diagonal that is far from the spectrum. */
typedef struct { const double *d, *e, *e_rest; } Padded;

/* In this approximate pair (value + rest, x), x is 1 in its own row and 0 outside its support. */
typedef struct {
    double value, rest;
    double residual;    /* This bounds |(T - value - rest) x| / |x|. It is not finite on failure. */
    double truncation;  /* This part of the residual lies outside the support. */
    double rounding;    /* value + rest is within this of the Rayleigh quotient of x. */
    double size;        /* planner/tolerances.h defines it. */
    double tail;        /* This is |x|^2 - 1. */
    int above, below;   /* The support has this many rows on either side of the pair's own. */
} LocalPair;

/* Each function takes `width` rows from `row` on, and as many entries of each other array. */
typedef struct {
    ptrdiff_t width;
    size_t scratch_bytes;  /* Each function needs this much scratch, from an arena. */
    /* Iterate from each start, on the least support whose truncation residual is at most
     * tolerance |value|. */
    void (*iterate)(const Padded *, ptrdiff_t row, const double *start, double tolerance,
                    LocalPair *, void *scratch);
    /* Store the support of each unit vector, unless its column is NULL, and its residual. */
    void (*write)(const Padded *, ptrdiff_t row, const LocalPair *, double **columns,
                  double *residual, void *scratch);
} support_table;

DECLARE_KERNELS(support)

#endif
