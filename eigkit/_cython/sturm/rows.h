/* These are the arguments that the kernels of Sturm counts and of vectors share. */
#ifndef EIGKIT_ROWS_H
#define EIGKIT_ROWS_H

#include "../numbers/quad_double.h"
#include "../planner/tolerances.h"
#include "../runtime/dispatch.h"

/* A Sturm count also gives two derivatives of the determinant. With r = 1 / (eigenvalue - at),
 * Ostrowski's step is 1 / sqrt(sum r^2), and no eigenvalue is nearer than that. The slope is the
 * step times sum r. So m eigenvalues that lie together, far from the rest, are step sqrt(m) away,
 * and the slope is sqrt(m) with the sign of their side. Both are NaN if rounding spoils them. */
typedef struct {
    QuadDouble at;
    double offset;    /* Multisection keeps the shift here too, relative to its bracket's origin. */
    /* Beyond one limb, the count may share a factorization with shifts this far away, */
    double widest_group;
    double tolerance; /* and may move the eigenvalues by this much, if that saves time. */
    ptrdiff_t below;  /* This many eigenvalues are at most `at`, or it is still NOT_COUNTED. */
    double step, slope;
    double radius;    /* Beyond one limb, this is the step less its error, or 0. */
} SturmCount;

enum { NOT_COUNTED = -1 };

/* A factorization that serves a cluster lies this far along it, since an eigenvalue is likely to be
 * at the very middle. */
#define OFF_CENTRE 0.382

/* The rows from `first` up to `stop` of a symmetric tridiagonal with entries below 1 are to be
 * factored in 2 to 4 limbs. The couplings are e + e_rest, and entries first - 1 and stop - 1 of
 * those must exist. Beyond 2 limbs the diagonal is d + perturbation (|d| + |shift|). If there is no
 * perturbation, they apply SHRINKAGE instead. If the diagonal is zero, the shift keeps its sign in
 * that formula, so that the spectrum stays symmetric. */
typedef struct {
    ptrdiff_t first, stop;
    const double *d, *e, *e_rest, *perturbation;
    int limbs, has_zero_diagonal;
    /* A long sweep calls this now and then, and is left unfinished if it gives nonzero. */
    int (*halted)(void *);
    void *context;
} Rows;

enum { ROWS_PER_POLL = 1 << 16 };

/* Give the row at which to poll next, or `row` itself to give up. */
static inline ptrdiff_t next_poll(const Rows *rows, ptrdiff_t row, ptrdiff_t stop) {
    if (stop - row <= ROWS_PER_POLL) return stop;
    return rows->halted(rows->context) ? row : row + ROWS_PER_POLL;
}

#define EACH_ROW(i, rows, start, stop)                                                 \
    for (ptrdiff_t i = start, pause; (pause = next_poll(rows, i, stop)) > i;)          \
        for (; i < pause; i++)

/* Each row waits for the results of the row before, so a kernel interleaves several vectors. */
#define EACH_VECTOR(v) UNROLLED for (int v = 0; v < vectors; v++)

#endif
