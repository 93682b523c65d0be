/* Probes that lie close together share one sweep in 2 to 4 limbs, at an anchor among them. Each
 * then takes a sweep in plain double, of how its pivots differ from the anchor's. */
#ifndef EIGKIT_PACKS_KERNEL_H
#define EIGKIT_PACKS_KERNEL_H

#include "rows.h"

enum { LARGEST_PACK = 32 };

/* With a smaller unit, underflow could spoil a count. */
#define LEAST_UNIT 0x1p-400

/* Probe k is at anchor + unit offset[k], and no offset exceeds 1 in magnitude. */
typedef struct {
    QuadDouble anchor;
    double unit, offset[LARGEST_PACK];
    ptrdiff_t count;
    SturmCount *probes;
} Pack;

typedef struct {
    ptrdiff_t most;  /* the packs that one call takes */
    size_t scratch_bytes;  /* A call needs this much scratch, from an arena. */
    /* The packs descend in size. A probe whose count is certain gets its results, and is marked
     * `rough`; the others are left as they are. */
    void (*probe)(const Rows *, ptrdiff_t count, const Pack **, void *scratch);
} packs_table;

DECLARE_KERNELS(packs)

#endif
