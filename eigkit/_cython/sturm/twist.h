/* A request for one eigenvector, as both kernels of vectors take it. */
#ifndef EIGKIT_TWIST_H
#define EIGKIT_TWIST_H

#include "rows.h"

enum { TWIST_SCRATCH = 4 };  /* doubles for each row and lane */

typedef struct {
    QuadDouble shift;
    double least_pivot;    /* a change to the diagonal that the vector would not notice */
    double most_residual;  /* shooting writes no column unless all its vectors are within this */
    double *column;        /* receives rows first..stop of the unit vector x; may be NULL */
    ptrdiff_t join;        /* a row: set by shooting, and used again if all are within the rows */
    /* Results. All are NaN or infinite if the vector overflowed. */
    double correction;     /* the Rayleigh quotient of x, less the shift */
    double residual;       /* |(T - shift) x| within the rows */
    double leak;           /* the same in the two rows just outside */
    double head;           /* x[first] */
    double log_head;       /* log |x[first]|, however small; only if `column` is NULL */
} Twist;

#endif
