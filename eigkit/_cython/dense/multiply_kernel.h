/* The matrix product, for real and complex matrices with any strides. */
#ifndef EIGKIT_MULTIPLY_KERNEL_H
#define EIGKIT_MULTIPLY_KERNEL_H

#include "../runtime/dispatch.h"

/* The real part of entry (i, j) is data[i down + j across]. Its imaginary part, or minus that if the
 * view is conjugated, is `imaginary` doubles further on. A real matrix has 0 there. */
typedef struct {
    double *data;
    ptrdiff_t rows, columns, down, across, imaginary;
    int conjugated;
} View;

enum { PACKED_ROWS = 144, PACKED_DEPTH = 192, PRODUCT_SCRATCH = PACKED_ROWS * PACKED_DEPTH };

typedef struct {
    /* Add factor a b to c, or replace c by it. The columns of c are contiguous, and it is not
     * conjugated. An entry's result does not depend on which other entries c has. The scratch is
     * aligned, and holds PRODUCT_SCRATCH doubles. */
    void (*multiply)(View c, int adds, double factor, View a, View b, double *scratch);
} multiply_table;

DECLARE_KERNELS(multiply)

#endif
