/* Eigenvectors from the twisted factorization of T - shift, in 2 to 4 limbs. */
#ifndef EIGKIT_TWISTED_H
#define EIGKIT_TWISTED_H

#include "rows.h"

enum { TWIST_SCRATCH = 4 };  /* doubles for each row and lane */

typedef struct {
    Shift shift;
    double least_pivot;  /* a change to the diagonal that the vector would not notice */
    double *column;      /* receives rows first..stop of the unit vector x; may be NULL */
    /* Results. All are NaN or infinite if the vector overflowed. */
    double correction;   /* the Rayleigh quotient of x, less the shift */
    double residual;     /* |(T - shift) x| within the rows */
    double leak;         /* the same in the two rows just outside */
    double head;         /* x[first] */
    double log_head;     /* log |x[first]|, however small; only if `column` is NULL */
} Twist;

typedef struct {
    /* One call takes up to twice this many vectors in 2 limbs, and this many in more. The scratch is
     * aligned, and for whole multiples of this many lanes. */
    ptrdiff_t width;
    /* The first component above `sign_threshold` is made positive. */
    void (*twist)(const Rows *, ptrdiff_t count, Twist *, double sign_threshold, double *scratch);
} twisted_table;

DECLARE_KERNELS(twisted)

#endif
