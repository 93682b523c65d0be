/* Both kernels of vectors take this request for one eigenvector x. */
#ifndef EIGKIT_REQUEST_H
#define EIGKIT_REQUEST_H

#include "rows.h"

enum { VECTOR_SCRATCH = 4 };  /* Each row of each lane needs this many doubles. */

typedef struct {
    QuadDouble shift;
    double least_pivot;    /* The vector would not notice so small a change to the diagonal. */
    double most_residual;  /* The recurrence writes no column unless all are within this. */
    double *column;        /* Unless it is NULL, it receives the given rows of the unit vector. */
    ptrdiff_t twist;       /* The recurrence sets this row, and uses it again if it can. */
    /* The results are all NaN or infinite if the vector overflowed. */
    double correction;     /* This is the Rayleigh quotient of x, less the shift. */
    double residual;       /* This is |(T - shift) x| within the rows, */
    double truncation;     /* and this is the same in the two rows just outside. */
    double first;          /* This is the component in the first row, */
    double log_first;      /* and this is its logarithm, however small, if there is no column. */
} VectorRequest;

#endif
