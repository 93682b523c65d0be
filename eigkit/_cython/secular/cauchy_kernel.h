/* Sums of charge / (pole - x), and the Chebyshev interpolation that compresses them. */
#ifndef EIGKIT_CAUCHY_H
#define EIGKIT_CAUCHY_H

#include "../runtime/dispatch.h"

enum {
    NODES = 24,  /* Chebyshev nodes of an interval */
    PANEL = 64,  /* the most targets in one call, and the stride between their fields */
};
enum { VALUE, MAGNITUDE, SLOPE, BEND, SECULAR_FIELDS };
enum { FIRST_ROW, LAST_ROW, SQUARED_NORM, ROW_FIELDS };

/* Poles at base + position[j], with sets of charges `stride` apart. */
typedef struct {
    ptrdiff_t count, stride;
    double base;
    const double *position, *charge;
} Sources;

/* Points origin[i] + offset[i]. The sum is never formed, so their distances to the poles keep
 * their relative accuracy. Kernels may read and write the entries beyond `count`. */
typedef struct {
    ptrdiff_t count;
    double origin[PANEL], offset[PANEL];
} Targets;

/* Searches for roots, whose estimates are the targets: see rootfinder.h. */
typedef struct {
    Targets targets;
    double low[PANEL], high[PANEL], weight[PANEL];
    int steps;
} Searches;

/* Each adds to fields[f * PANEL + i] for target i. With r = 1 / (pole - x) and a charge c: */
typedef void (*FieldKernel)(const Sources *, const Targets *, double *fields);

typedef struct {
    /* VALUE c r, SLOPE c r^2, BEND c r^3, and MAGNITUDE |c r| but for some cancellation among the
     * poles next to x. */
    FieldKernel secular;
    /* VALUE alone. */
    FieldKernel potential;
    /* FIRST_ROW c r and LAST_ROW c r, SQUARED_NORM c r^2, each with its own set of charges. */
    FieldKernel rows;
    /* c r for each of SECULAR_FIELDS sets of charges, `stride` apart, which like roots are at
     * origin[j] + offset[j]. */
    void (*sums)(ptrdiff_t count, const double *origin, const double *offset, const double *charge,
                 ptrdiff_t stride, const Targets *, double *fields);
    /* One step towards the zeros of constant + linear x + VALUE, given the secular fields. It sets
     * moving[i] to 1, or to 0 if estimate i is final. */
    void (*advance)(Searches *, const double *fields, double constant, double linear,
                    double *moving);
    /* For root m at pole[m] + above[m] = pole[m + 1] - below[m], take the factor
     * (root - x) / (pole[m] - x) of each m < count whose pole is not x. Multiply 1 + right[i] by
     * those right of x, and divide 1 + left[i] by those left of x. The targets ascend. */
    void (*interlace)(ptrdiff_t count, const double *pole, const double *above,
                      const double *below, const Targets *, double *left, double *right);
    /* result[j] = scale * charge[j] / ((pole[j] - origin) - offset). */
    void (*column)(ptrdiff_t count, const double *pole, const double *charge, double origin,
                   double offset, double scale, double *result);
    /* basis[m * PANEL + i] = Lagrange polynomial m at x[i], for count <= PANEL points of [-1, 1].
     * The rest of the last vector is set to zero. */
    void (*lagrange)(const double *node, const double *barycentric, ptrdiff_t count,
                     const double *x, double *basis);
    /* result[i] += sum over m of values[m] basis[m, i]. */
    void (*interpolate)(const double *basis, ptrdiff_t count, const double *values, double *result);
    /* result[m] += sum over i of charge[i] basis[m, i]. */
    void (*anterpolate)(const double *basis, ptrdiff_t count, const double *charge, double *result);
} cauchy_table;

DECLARE_KERNELS(cauchy)

#endif
