/* Probes in 2 or 4 limbs, by the recurrence of the pivots, which has the whole range of doubles. */
#ifndef EIGKIT_PIVOTS_KERNEL_H
#define EIGKIT_PIVOTS_KERNEL_H

#include "rows.h"

typedef struct {
    ptrdiff_t width;  /* one call takes 4 times this many probes in 2 limbs, and twice in 4 */
    void (*probe)(const Rows *, ptrdiff_t count, Probe *);
} pivots_table;

DECLARE_KERNELS(pivots)

#endif
