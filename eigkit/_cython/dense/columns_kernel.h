/* Operations on whole columns of a real or complex matrix, which memory limits and not arithmetic.
 *
 * Every vector here has the same layout, and is aligned. An operation begins up to ALIGNMENT - 1
 * rows above `first`, so a vector that is read must hold zeros there, as it does after its end. */
#ifndef EIGKIT_COLUMNS_KERNEL_H
#define EIGKIT_COLUMNS_KERNEL_H

#include "../runtime/dispatch.h"

enum { ALIGNMENT = 8 };

/* A column has `rows` real parts, a multiple of ALIGNMENT. Its imaginary parts begin `imaginary`
 * doubles on, unless that is 0, and the next column begins `across` doubles on. */
typedef struct { ptrdiff_t rows, imaginary, across; } Layout;

/* A Hermitian matrix is held in its lower triangle and in whole diagonal blocks of order ALIGNMENT.
 * Coefficients are pairs of doubles, even if they are real. */
typedef struct {
    /* Set coefficient k to the inner product of column k of p, conjugated, with v. */
    void (*project)(Layout, ptrdiff_t first, const double *p, ptrdiff_t count, const double *v,
                    double *coefficients);
    /* Add the combination of the columns of p to y. */
    void (*combine)(Layout, ptrdiff_t first, const double *p, ptrdiff_t count,
                    const double *coefficients, double *y);
    /* Add to y what the columns from `first` up to `stop` of a, and their mirror images, contribute
     * to a v. `stop` is a multiple of ALIGNMENT. Unless u is NULL, first subtract u w^H + w u^H from
     * those columns, in the same pass. */
    void (*apply)(Layout, double *a, ptrdiff_t first, ptrdiff_t stop, const double *u,
                  const double *w, const double *v, double *y);
    /* Raise sizes[i] to the largest |a[i][j]|^power weights[j], for a power of 1 or 2. The magnitude
     * of a complex entry is that of its larger part. Tell whether all entries are finite. */
    int (*measure)(Layout, const double *a, int power, const double *weights, double *sizes);
} columns_table;

DECLARE_KERNELS(columns)

#endif
