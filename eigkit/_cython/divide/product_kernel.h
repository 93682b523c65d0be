/* Matrix products and rotations on columns that lie anywhere in memory. */
#ifndef EIGKIT_PRODUCT_H
#define EIGKIT_PRODUCT_H

#include "../runtime/dispatch.h"

enum {
    TILE = 6,         /* Products are fastest when their columns come in multiples of this. */
    WIDEST_STRIP = 16,
    WIDEST_STEP = 48, /* One product gives at most this many columns. */
};

/* Rows come in strips. Entry r of strip s of column j is column[j][first + s * stride + r], so
 * an ordinary column has stride equal to the strip height. */
typedef struct {
    double *const *column;
    ptrdiff_t first, stride;
} Columns;

/* In a packed matrix, entry r of strip s of column j is entry[s * stride + j * strip + r]. */
typedef struct {
    double *entry;
    ptrdiff_t stride;
} Packed;

/* Each point origin + offset has a factor. The count is a multiple of 8. */
typedef struct {
    ptrdiff_t count;
    double origin[WIDEST_STEP], offset[WIDEST_STEP], scale[WIDEST_STEP];
} Outputs;

typedef struct {
    ptrdiff_t strip;  /* A strip has this many rows, which divides WIDEST_STRIP. */
    /* Copy ordinary columns, from row `first` on, and fill the last strip with finite numbers. */
    void (*pack)(ptrdiff_t rows, ptrdiff_t count, double *const *column, ptrdiff_t first, Packed);
    /* Give each pole a row of b, with the entries z scale / ((pole - origin) - offset). */
    void (*fill)(ptrdiff_t count, const double *pole, const double *z, const Outputs *, double *b);
    /* c = a b, where b has `count` columns and its rows are ldb apart. Only three ranges of the
     * columns of a take part, each given by its start and stop. */
    void (*multiply)(ptrdiff_t rows, ptrdiff_t count, Packed a, const ptrdiff_t ranges[6],
                     const double *b, ptrdiff_t ldb, Columns c);
    /* (x, y) = (cosine x + sine y, cosine y - sine x). */
    void (*rotate)(ptrdiff_t rows, double *x, double *y, double cosine, double sine);
} product_table;

DECLARE_KERNELS(product)

#endif
