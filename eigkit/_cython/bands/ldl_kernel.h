/* The factorization A - shift B = L D L^T of a real band, without pivoting, with one shift in each
 * lane. It counts the eigenvalues below the shift, and serves inverse iteration. */
#ifndef EIGKIT_LDL_KERNEL_H
#define EIGKIT_LDL_KERNEL_H

#include "../runtime/dispatch.h"

enum { MOST_LANES = 8 };

/* Row i holds its entries in the columns from i - width to i, and so ends with the diagonal. There
 * are `width` more rows of zeros after the last. b is NULL for the identity, and otherwise has a
 * diagonal near 1. */
typedef struct {
    ptrdiff_t n, width;
    const double *a, *b;
    int b_cancels;  /* B is so ill conditioned that a product B x needs double-double. */
    double unit;    /* This power of two brings the norm of A near 1. */
    const double *spread;  /* Unless it is NULL, the caller's vectors are multiples of spread x. */
    /* A long sweep calls this now and then, and is left unfinished if it gives nonzero. */
    int (*halted)(void *);
    void *context;
} Pencil;

/* At least `fewest` eigenvalues lie below the shift, and at most `most` lie at or below it. */
typedef struct {
    double shift;
    ptrdiff_t fewest, most;
} Inertia;

typedef struct {
    double *x;
    double shift;
    double offset;               /* `iterate` adds this to the shift, without rounding. */
    double *shifted, *weighted;  /* Unless they are NULL, they receive (A - shift B) x and B x. */
    /* These results are for x scaled to x^T B x = 1. */
    double scale;                /* This factor does that. */
    double quotient;             /* This is x^T A x, rounded to nearest, */
    double size;                 /* and this is the sum of |a[i][i]| x[i]^2. */
    double residual;             /* This is |(A - quotient B) x| / |x|. */
    double callers_residual;     /* It is the same in the caller's units and the maximum norm. */
} Iterate;

/* Each function takes up to `lanes` items. Its scratch is aligned. */
typedef struct {
    ptrdiff_t lanes;
    /* Give the doubles of scratch that `count` needs, or that the others need. */
    ptrdiff_t (*scratch_for)(const Pencil *, int iterates);
    /* The bounds are proved, in 1 or 2 limbs, whatever the growth of the factors. */
    void (*count)(const Pencil *, int limbs, ptrdiff_t count, Inertia *, double *scratch);
    /* Replace each x by a multiple of ((A - shift B)^-1 B)^steps x, solved in double-double. */
    void (*iterate)(const Pencil *, int steps, ptrdiff_t count, Iterate *, double *scratch);
    /* Take the same steps as corrections from residuals. That is slower, and needs x near an
     * eigenvector, but the errors of the factors shrink with the residuals. */
    void (*correct)(const Pencil *, int steps, ptrdiff_t count, Iterate *, double *scratch);
    /* Fill in the results, in double-double. */
    void (*evaluate)(const Pencil *, ptrdiff_t count, Iterate *, double *scratch);
} ldl_table;

DECLARE_KERNELS(ldl)

#endif
