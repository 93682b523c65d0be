/* Arithmetic on real or complex vectors. An entry is `parts` doubles, and `size` counts doubles. */
#ifndef EIGKIT_VECTOR_H
#define EIGKIT_VECTOR_H

#include "../runtime/dispatch.h"

typedef struct {
    double real, imag;
} Number;

/* Only complex vectors may have a complex factor. */
typedef struct {
    /* x^H y, with an error that hardly grows with the size. */
    Number (*inner)(ptrdiff_t size, int parts, const double *x, const double *y);
    /* y += factor x. */
    void (*add_multiple)(ptrdiff_t size, Number factor, const double *x, double *y);
    /* x *= factor. */
    void (*multiply)(ptrdiff_t size, Number factor, double *x);
} vector_table;

DECLARE_KERNELS(vector)

#endif
