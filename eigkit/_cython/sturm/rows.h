/* The arguments that the Sturm and twisted-factorization kernels share. */
#ifndef EIGKIT_ROWS_H
#define EIGKIT_ROWS_H

#include "../numbers/quad_double.h"
#include "../runtime/dispatch.h"

/* What a sweep tells about one point. With r = 1 / (eigenvalue - at), the step is
 * 1 / sqrt(sum r^2), which no eigenvalue is nearer than, and the lean is step sum r. So m
 * eigenvalues that lie together, far from the rest, are at a distance of step sqrt(m), and the lean
 * is sqrt(m) with the sign of their side. Both are NaN where the sweep cannot tell. */
typedef struct {
    QuadDouble at;
    double reach;     /* how wide a pack it may join: see packs_kernel.h */
    ptrdiff_t below;  /* the number of eigenvalues <= at */
    double step, slope;
    double radius;     /* in 2 to 4 limbs: the step less its error, or 0 */
    double row;       /* unless rough, near an eigenvalue: a row in which its vector is dying out */
    int rough;        /* whether a pack answered it; then the step has fewer digits */
} SturmCount;

/* A generous bound on the relative error of a step that says anything. */
#define STEP_MARGIN 0x1p-10

/* The jitter of a row is never less than if |d| + |shift| were this. */
#define LEAST_PERTURBED 0x1p-700

/* A count in 4 limbs moves each diagonal entry by this fraction of itself, in the direction that
 * takes the eigenvalues on the shift's side towards zero. An eigenvalue that so small a change
 * could carry across zero is then counted as exactly zero. Every other one keeps its index and its
 * nearest double, and lies far enough above the rounding errors for all counts to agree on it. */
#define SHRINKAGE 0x1p-130

/* Rows first..stop of a symmetric tridiagonal with entries below 1, to be factored in a precision
 * of 2 to 4 limbs. The couplings are e + e_rest, and entries first - 1 and stop - 1 of those
 * must exist. Beyond 2 limbs the diagonal is d + jitter (|d| + |shift|). If that is NULL, 4 limbs
 * apply the shrinkage instead. */
typedef struct {
    ptrdiff_t first, stop;
    const double *d, *e, *e_rest, *perturbation;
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
