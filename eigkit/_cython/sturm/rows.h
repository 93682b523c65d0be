/* The arguments that the Sturm and twisted-factorization kernels share. */
#ifndef EIGKIT_ROWS_H
#define EIGKIT_ROWS_H

#include "../runtime/dispatch.h"

/* The sum of the limbs, each below the last place of the one before. */
typedef struct { double limb[4]; } Shift;

/* Rows first..stop of a symmetric tridiagonal with entries below 1, to be factored in a precision
 * of 1, 2 or 4 limbs. The couplings are e + e_rest, and entries first - 1 and stop - 1 of those
 * must exist. With 4 limbs the diagonal is d + jitter, unless that is NULL. */
typedef struct {
    ptrdiff_t first, stop;
    const double *d, *e, *e_rest, *jitter;
    int limbs;
    /* Asked now and then during a long sweep. If it is nonzero the results are left unfinished. */
    int (*halted)(void *);
    void *context;
} Rows;

enum { ROWS_PER_POLL = 1 << 16 };

/* The end of the stretch from `row` that is swept before the next poll; `row` itself to give up. */
static inline ptrdiff_t next_poll(const Rows *rows, ptrdiff_t row, ptrdiff_t stop) {
    if (stop - row <= ROWS_PER_POLL) return stop;
    return rows->halted(rows->context) ? row : row + ROWS_PER_POLL;
}

#define EACH_ROW(i, rows, start, stop)                                                 \
    for (ptrdiff_t i = start, pause; (pause = next_poll(rows, i, stop)) > i;)          \
        for (; i < pause; i++)

#endif
