/* Sturm counts, with the logarithmic derivative of the determinant from the same sweep. */
#ifndef EIGKIT_STURM_H
#define EIGKIT_STURM_H

#include "rows.h"

typedef struct {
    Shift at;
    ptrdiff_t below;   /* the number of eigenvalues <= at */
    double pull;       /* the sum of 1 / (eigenvalue - at); it may be infinite or NaN */
    double magnitude;  /* of the terms that `pull` was summed from, in plain double */
} Probe;

typedef struct {
    ptrdiff_t width;  /* up to 4 times this many probes go in one call */
    void (*probe)(const Rows *, ptrdiff_t count, Probe *);
} sturm_table;

DECLARE_KERNELS(sturm)

#endif
