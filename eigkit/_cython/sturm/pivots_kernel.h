/* Probes in 2 to 4 limbs, by the recurrence of the pivots, which has the whole range of doubles. */
#ifndef EIGKIT_PIVOTS_KERNEL_H
#define EIGKIT_PIVOTS_KERNEL_H

#include "rows.h"

typedef struct {
    ptrdiff_t width;  /* one call takes this many probes in 4 limbs, twice in 3, and 4 times in 2 */
    void (*probe)(const Rows *, ptrdiff_t count, SturmCount **);
} pivots_table;

DECLARE_KERNELS(pivots)

#endif
