/* These sweeps use the three-term recurrence of the leading minors of T - x. It has no division, so
 * it is several times faster than that of the pivots, and as stable. It squares the couplings. */
#ifndef EIGKIT_MINORS_KERNEL_H
#define EIGKIT_MINORS_KERNEL_H

#include "rows.h"

enum { MOST_BISECTED = 48 };  /* A matrix of more rows needs rescaling, which `bisect` omits. */

/* This is a symmetric tridiagonal with entries below 1. */
typedef struct {
    ptrdiff_t n;
    const double *d;
    double *square, *square_rest;  /* They sum to minus the squared coupling above each row. */
    unsigned char *stretch;        /* So many rows lie between one rescaling and the next. */
} Minors;

/* The eigenvalues below x are counted twice: with each diagonal entry raised, and with each
 * lowered, by absolute + relative (|d| + |x|). So `fewest` <= `most`. */
typedef struct {
    double x, absolute, relative;
    ptrdiff_t fewest, most;
} CountBounds;

typedef struct {
    ptrdiff_t width;  /* A number of shifts that is a multiple of this wastes no lane. */
    /* Fill the arrays from the couplings e + e_rest, of which entry -1 must exist. */
    void (*prepare)(Minors *, const double *e, const double *e_rest);
    /* Count in double, at the first limb of each shift. */
    void (*count)(const Minors *, ptrdiff_t shifts, SturmCount *);
    void (*bound)(const Minors *, ptrdiff_t shifts, CountBounds *);
    /* Give Newton's step on the determinant from each x. The determinant is compensated, and so
     * about as good as in double-double, but its derivative is not. */
    void (*newton)(const Minors *, ptrdiff_t count, const double *x, double *step);
    /* Find all eigenvalues in (low, high), each in a lane of its own. That needs no bookkeeping,
     * which is most of the cost for a few rows. Tell whether they were far enough apart. */
    int (*bisect)(const Minors *, double low, double high, double *w);
} minors_table;

DECLARE_KERNELS(minors)

#endif
