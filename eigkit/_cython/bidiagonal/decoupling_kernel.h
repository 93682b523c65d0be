/* dqds transforms in double-double, several at once. */
#ifndef EIGKIT_DECOUPLING_H
#define EIGKIT_DECOUPLING_H

#include "../runtime/dispatch.h"

/* A row of a qd array holds the squares of a bidiagonal's entries. A block of rows ends
 * with a zero e, and its rows agree in the shifts. */
typedef struct {
    double q, q_rest, e, e_rest;
    double shift;              /* The next shift is 1/64 or more below the eigenvalues. */
    double total_shift, total_shift_rest;  /* The caller sums the shifts so far here. */
    ptrdiff_t place;           /* This was the row's index before any block was finished. */
} QdRow;

typedef struct {
    int depth;  /* One pass makes so many transforms. */
    /* The first transform uses up the shifts. The eigenvalues are below 2^964. Any e below 1 may
     * be dropped, and what underflows is smaller still. */
    void (*run_pass)(ptrdiff_t n, QdRow *rows);
} decoupling_table;

DECLARE_KERNELS(decoupling)

#endif
