/* The leaves of divide and conquer are tiny tridiagonals with entries near 1, one in each lane. */
#ifndef EIGKIT_LEAF_H
#define EIGKIT_LEAF_H

#include "../runtime/dispatch.h"

enum {
    LEAF = 16,   /* A block of up to this order is left undivided, */
    LEAVES = 8,  /* and this many are solved together. */
};

/* The last index of each array is the lane. Entries outside a leaf are zero. */
typedef struct {
    int count, rows;  /* There are `count` leaves, and the largest has `rows`. */
    int whole;        /* Whole vectors are wanted, and not just their first and last rows. */
    double last[LEAVES], d[LEAF][LEAVES], e[LEAF][LEAVES];
    /* On exit d holds the eigenvalues, each with its place in ascending order and its vector. */
    double rank[LEAF][LEAVES], vectors[LEAF][LEAF][LEAVES];
} Leaves;

typedef struct {
    /* Tell whether the iteration converged. Couplings up to `tolerance` count as zero. */
    int (*diagonalize)(Leaves *, double tolerance);
} leaf_table;

DECLARE_KERNELS(leaf)

#endif
