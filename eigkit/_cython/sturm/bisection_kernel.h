/* Plain bisection with one eigenvalue in each lane, for small matrices. */
#ifndef EIGKIT_BISECTION_H
#define EIGKIT_BISECTION_H

#include "../runtime/dispatch.h"

typedef struct {
    ptrdiff_t lanes;  /* the most eigenvalues in one call */
    /* Eigenvalues first..first + count, from `steps` halvings of [-bound, bound]. Entries are below
     * 1, and squares[i], the square of the coupling above row i, is at least 2^-110. */
    void (*bisect)(ptrdiff_t n, const double *d, const double *squares, double bound, int steps,
                   ptrdiff_t first, ptrdiff_t count, double *w);
} bisection_table;

DECLARE_KERNELS(bisection)

#endif
