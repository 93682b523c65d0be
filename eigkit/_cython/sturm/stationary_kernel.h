/* Shifts that lie close together share one factorization T - centre = L D L^T in 2 to 4 limbs. Each
 * is then counted in plain double, by the stationary qd transform from the centre to itself. */
#ifndef EIGKIT_STATIONARY_KERNEL_H
#define EIGKIT_STATIONARY_KERNEL_H

#include "rows.h"

enum { LARGEST_GROUP = 32 };

/* In a narrower group, underflow could spoil a count. */
#define LEAST_GROUP_WIDTH 0x1p-400

/* Count k is at centre + width offset[k], and no offset exceeds 1 in magnitude. */
typedef struct {
    QuadDouble centre;
    double width, offset[LARGEST_GROUP];
    ptrdiff_t size;
    SturmCount *counts;
} ShiftGroup;

typedef struct {
    ptrdiff_t lanes;  /* One call takes up to this many groups. */
    /* The groups descend in size. A count that is not certain is left undone. */
    void (*count)(const Rows *, ptrdiff_t groups, const ShiftGroup **);
} stationary_table;

DECLARE_KERNELS(stationary)

#endif
