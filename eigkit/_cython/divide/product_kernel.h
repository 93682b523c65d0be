/* Matrix products and rotations on columns that lie anywhere in memory. */
#ifndef EIGKIT_PRODUCT_H
#define EIGKIT_PRODUCT_H

#include "../runtime/dispatch.h"

enum {
    TILE = 6,         /* products are fastest when their columns come in multiples of this */
    WIDEST_STRIP = 16,
};

/* Rows come in strips. Entry r of strip s of column j is column[j][first + s * stride + r], so
 * an ordinary column has stride equal to the strip height. */
typedef struct {
    double *const *column;
    ptrdiff_t first, stride;
} Columns;

/* A packed matrix: entry r of strip s of column j is entry[s * stride + j * strip + r]. */
typedef struct {
    double *entry;
    ptrdiff_t stride;
} Packed;

typedef struct {
    ptrdiff_t strip;  /* rows in a strip; it divides WIDEST_STRIP */
    /* Copy ordinary columns, from row `first` on, and fill the last strip with finite numbers. */
    void (*pack)(ptrdiff_t rows, ptrdiff_t count, double *const *column, ptrdiff_t first, Packed);
    /* c = a b, or c += a b, for a column-major b, `depth` by `count`. Depth 0 does nothing. */
    void (*multiply)(ptrdiff_t rows, ptrdiff_t count, ptrdiff_t depth, Packed a, const double *b,
                     ptrdiff_t ldb, Columns c, int add);
    /* (x, y) = (cosine x + sine y, cosine y - sine x). */
    void (*rotate)(ptrdiff_t rows, double *x, double *y, double cosine, double sine);
} product_table;

DECLARE_KERNELS(product)

#endif
