/* A request for one eigenvector, as both kernels of vectors take it. */
#ifndef EIGKIT_REQUEST_H
#define EIGKIT_REQUEST_H

#include "rows.h"

enum { VECTOR_SCRATCH = 4 };  /* doubles for each row and lane */

typedef struct {
    QuadDouble shift;
    double least_pivot;    /* a change to the diagonal that the vector would not notice */
    double most_residual;  /* shooting writes no column unless all its vectors are within this */
    double *column;        /* receives rows first..stop of the unit vector x; may be NULL */
    ptrdiff_t twist;        /* a row: set by shooting, and used again if all are within the rows */
    /* Results. All are NaN or infinite if the vector overflowed. */
    double correction;     /* the Rayleigh quotient of x, less the shift */
    double residual;       /* |(T - shift) x| within the rows */
    double truncation;           /* the same in the two rows just outside */
    double first;           /* x[first] */
    double log_first;       /* log |x[first]|, however small; only if `column` is NULL */
} VectorRequest;

#endif
