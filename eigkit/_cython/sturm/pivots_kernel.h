/* Probes in 2 to 4 limbs, by the recurrence of the pivots, which has the whole range of doubles. */
#ifndef EIGKIT_PIVOTS_KERNEL_H
#define EIGKIT_PIVOTS_KERNEL_H

#include "rows.h"

typedef struct {
    ptrdiff_t width;  /* one call takes twice this many probes, and 4 times in 2 limbs */
    void (*probe)(const Rows *, ptrdiff_t count, Probe **);
} pivots_table;

DECLARE_KERNELS(pivots)

#endif
