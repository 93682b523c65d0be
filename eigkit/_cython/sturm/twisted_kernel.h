/* Eigenvectors in 2 to 4 limbs come from the twisted factorization of T - shift. */
#ifndef EIGKIT_TWISTED_KERNEL_H
#define EIGKIT_TWISTED_KERNEL_H

#include "request.h"

typedef struct {
    /* One call takes up to twice this many vectors in 2 limbs, and this many in more. The scratch
     * is aligned, and for whole multiples of this many lanes. */
    ptrdiff_t width;
    /* The first component above `sign_threshold` is made positive. */
    void (*solve)(const Rows *, ptrdiff_t count, VectorRequest *, double sign_threshold,
                  double *scratch);
} twisted_table;

DECLARE_KERNELS(twisted)

#endif
