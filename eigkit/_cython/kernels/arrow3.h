/* Symmetric 3x3 eigenproblems, one in each lane. */
#ifndef EIGKIT_ARROW3_H
#define EIGKIT_ARROW3_H

#include "dispatch.h"

/* The matrices in a block: a multiple of every WIDTH. */
enum { ARROW3_BLOCK = 64 };

/* Column k of each table belongs to matrix k. */
typedef struct {
    _Alignas(64) double entries[6][ARROW3_BLOCK]; /* xx, xy, xz, yy, yz, zz */
    double values[3][ARROW3_BLOCK];               /* ascending */
    double vectors[9][ARROW3_BLOCK];              /* row 3 i + j: component i of vector j */
} arrow3_block;

typedef struct {
    /* Solve the first `count` matrices. One that holds a NaN or an infinity gets NaN throughout.
     * The values are the same with and without vectors. The first component of a vector that
     * exceeds `sign_threshold` in magnitude is positive. */
    void (*solve)(arrow3_block *block, ptrdiff_t count, int with_vectors, double sign_threshold);
} arrow3_table;

DECLARE_KERNELS(arrow3)

#endif
