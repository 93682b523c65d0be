/* Householder reflections, I - tau u u^H with u[0] = 1, of a band and of many vectors at once.
 * An entry has `parts` doubles: 1 if it is real, and 2 if it is complex. */
#ifndef EIGKIT_REFLECT_H
#define EIGKIT_REFLECT_H

#include "../runtime/dispatch.h"

enum {
    SLACK = 8,  /* this many entries past the end of a column are read and written back */
    LONGEST_ROW = 32,
    NARROW = 4, /* up to this width, a real band has its sweeps in the lanes */
    /* Sweeps run together, each LAG steps behind the one before, so that their steps touch
     * different entries and can overlap. The results are those of one at a time. */
    CHASED_TOGETHER = 8,
    LAG = 3,
};

/* A sum of squares this small may have lost terms to underflow. */
#define LEAST_SQUARES 0x1p-600
/* Entries whose squares are below this share of the first one's may be dropped. */
#define NEGLIGIBLE 0x1p-240

typedef struct {
    /* Reflect the n rows and columns of the diagonal block at `a`, in a column-major lower
     * triangle. The rows begin `behind` columns further left, and the columns have `rows` entries
     * from the block's first row on. `work` is aligned, with room for 4 (rows + SLACK) entries. */
    void (*reflect_band)(ptrdiff_t n, ptrdiff_t rows, ptrdiff_t behind, int parts, double tau,
                         const double *u, double *a, ptrdiff_t lda, double *work);
    /* Find and apply the reflectors of CHASED_TOGETHER sweeps of a narrow real band, each of them
     * with a bulge behind it and `width` rows below. The leading one is at `a`. Unless `log` is
     * NULL they are stored there, `log_stride` apart. If a column is tiny or has a negligible
     * tail, do nothing and give 0. */
    int (*step_together)(ptrdiff_t width, double *a, double *log, ptrdiff_t log_stride);
    /* The doubles in a row of a panel, which holds one component of each vector. Complex vectors
     * have their real parts in the first half of the row, and then their imaginary parts. */
    ptrdiff_t row;
    /* Apply a reflector to each `width` consecutive rows of a panel, and a shorter one to any that
     * remain. `log` has the u's end to end, each with tau in place of its leading 1. */
    void (*reflect_panel)(ptrdiff_t rows, ptrdiff_t width, int parts, const double *log,
                          double *panel);
} reflect_table;

DECLARE_KERNELS(reflect)

#endif
