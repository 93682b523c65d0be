/* Symmetric 3x3 eigenproblems, one in each lane. */
#ifndef EIGKIT_ARROW3_H
#define EIGKIT_ARROW3_H

#include "../runtime/dispatch.h"

/* Native floats or doubles, which need not be aligned. All strides are in bytes. */
typedef struct {
    char *data;     /* of the first matrix */
    ptrdiff_t step; /* from one matrix to the next */
    int single;
} arrow3_stream;

enum { ARROW3_ENTRIES = 6, ARROW3_VALUES = 6, ARROW3_VECTORS = 7, ARROW3_STREAMS = 8 };

/* Evenly spaced matrices, and the places for their results. */
typedef struct {
    arrow3_stream streams[ARROW3_STREAMS]; /* xx, xy, xz, yy, yz, zz, values, vectors */
    ptrdiff_t value_stride, component_stride, vector_stride;
    int with_vectors; /* if not, their stream is ignored */
} arrow3_run;

typedef struct {
    /* Solve `count` matrices. Each is read before its results are written, so they may take its
     * place. One that holds a NaN or an infinity gets NaN throughout. The values ascend, and are
     * the same with and without vectors. The first component of a vector that exceeds
     * `sign_threshold` in magnitude is positive. Give the number of matrices that needed Jacobi's
     * method. */
    ptrdiff_t (*solve)(const arrow3_run *run, ptrdiff_t count, double sign_threshold);
} arrow3_table;

DECLARE_KERNELS(arrow3)

#endif
