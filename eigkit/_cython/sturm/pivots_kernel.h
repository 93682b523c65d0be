/* Sturm counts in 2 to 4 limbs use the recurrence of the pivots, which squares nothing. */
#ifndef EIGKIT_PIVOTS_KERNEL_H
#define EIGKIT_PIVOTS_KERNEL_H

#include "rows.h"

typedef struct {
    ptrdiff_t width; /* One call takes this many shifts in 4 limbs, twice in 3, and 4 times in 2. */
    void (*count)(const Rows *, ptrdiff_t shifts, SturmCount **);
} pivots_table;

DECLARE_KERNELS(pivots)

#endif
