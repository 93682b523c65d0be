/* Sweeps by the three-term recurrence of the leading minors of T - x. It has no division, so it is
 * several times faster than that of the pivots, and as stable; but it squares the couplings. */
#ifndef EIGKIT_MINORS_KERNEL_H
#define EIGKIT_MINORS_KERNEL_H

#include "rows.h"

/* Smaller couplings are raised to this, which moves no eigenvalue by more than twice as much. */
#define LEAST_COUPLING 0x1p-380

/* A symmetric tridiagonal with entries below 1. */
typedef struct {
    ptrdiff_t n;
    const double *d;
    double *square, *square_rest;  /* minus the square of the coupling above each row */
    unsigned char *stretch;        /* the numbers of rows between one rescaling and the next */
} Minors;

/* The eigenvalues below x are counted twice: with each diagonal entry raised, and with each
 * lowered, by slack + strain (|d| + |x|). So `fewest` <= `most`. */
typedef struct {
    double x, slack, strain;
    ptrdiff_t fewest, most;
} CountBounds;

typedef struct {
    ptrdiff_t width;  /* a count that is a multiple of this wastes no lane */
    /* Fill the arrays from the couplings e + e_rest, of which entry -1 must exist. */
    void (*prepare)(Minors *, const double *e, const double *e_rest);
    /* In plain double, at the first limb of each probe. */
    void (*probe)(const Minors *, ptrdiff_t count, SturmCount *);
    void (*strain)(const Minors *, ptrdiff_t count, CountBounds *);
    /* Newton's step on the determinant from each x. The determinant is compensated, and so about
     * as good as in double-double; its derivative is not. */
    void (*newton)(const Minors *, ptrdiff_t count, const double *x, double *step);
    /* All eigenvalues in (low, high), each in a lane of its own with no bookkeeping, which is most
     * of the cost for a few rows. Tells whether they were far enough apart for that. */
    int (*estimate)(const Minors *, double low, double high, double *w);
} minors_table;

DECLARE_KERNELS(minors)

#endif
