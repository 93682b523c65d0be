/* Which matrices need Jacobi's method, and the order in which it takes their rows. */
#ifndef EIGKIT_STACK_GRADING_H
#define EIGKIT_STACK_GRADING_H

#include "transfer.h"

/* An error of 16 eps |A| leaves ten digits of an eigenvalue above this times |A|. */
#define SMALL_EIGENVALUE 0x1p-14
/* A matrix is graded if a diagonal entry is below this times its largest entry. Otherwise a
 * definite D H D has a small eigenvalue only if the condition number of H exceeds 64. */
#define GRADED 0x1p-8
/* An eigenvalue below this times every diagonal entry shows that H is nearly singular, as it is for
 * a matrix of low rank. No method then gives ten digits. */
#define SINGULAR 0x1p-20
/* Below this times |A|, a diagonal entry is too near the errors of QR for that test. */
#define STEEPLY_GRADED 0x1p-27

/* Estimate the diagonal of D^2 in A = D H D. That is the diagonal of a definite matrix. In an
 * indefinite one an entry there may be small by chance, so a coupling counts too, as its square
 * over the largest entry of the other row. */
OUT_OF_LINE void measure_rows(int parts, int n, vec *a, vec *sizes) {
    vec largest[LARGEST];
    for (int j = 0; j < n; j++) {
        sizes[j] = vabs(column_of(parts, n, a, j)[j * parts]);
        largest[j] = vmax(sizes[j], splat(0x1p-1022));
    }
    for (int j = 0; j < n; j++)
        for (int i = j + 1; i < n; i++) {
            vec size = larger_part(parts, get(parts, column_of(parts, n, a, j), i));
            largest[i] = vmax(largest[i], size), largest[j] = vmax(largest[j], size);
        }
    for (int j = 0; j < n; j++) largest[j] = 1 / largest[j];
    for (int j = 0; j < n; j++)
        for (int i = j + 1; i < n; i++) {
            vec size = larger_part(parts, get(parts, column_of(parts, n, a, j), i));
            sizes[i] = vmax(sizes[i], size * largest[j] * size);
            sizes[j] = vmax(sizes[j], size * largest[i] * size);
        }
}

/* A zero on the diagonal says nothing about the units, so there the least size of a row stands in.
 * A row of zeros has no size. */
INLINE void replace_zero_diagonal(int parts, int n, group *g) {
    mask has_zero = g->least_diagonal == 0;
    if (!any(has_zero)) return;
    vec sizes[LARGEST], least = splat(INFINITY);
    measure_rows(parts, n, g->a, sizes);
    for (int j = 0; j < n; j++) least = choose(sizes[j] == 0, least, vmin(least, sizes[j]));
    g->least_diagonal = choose(has_zero, least, g->least_diagonal);
}

/* Whether Jacobi's method would give digits that QR has lost. The values in d are still scaled. */
INLINE mask has_lost_digits(int n, const group *g, vec factor) {
    vec least = splat(INFINITY), norm = {0}, diagonal = g->least_diagonal * factor;
    for (int j = 0; j < n; j++) {
        least = vmin(least, vabs(g->d[j]));
        norm = vmax(norm, vabs(g->d[j]));
    }
    mask graded = diagonal < GRADED * (g->largest * factor);
    mask singular = (least < SINGULAR * diagonal) & (diagonal > STEEPLY_GRADED * norm);
    return graded & (least < SMALL_EIGENVALUE * norm) & ~singular;
}

/* Put the rows and columns in descending order of size, and start the vectors as that permutation.
 * The large rows then meet each other before they meet small ones, which saves sweeps, and saves
 * digits if the matrix is indefinite. */
OUT_OF_LINE void sort_rows(int parts, int n, group *g) {
    vec sizes[LARGEST], *given = g->a;
    mask ranks[LARGEST];
    measure_rows(parts, n, given, sizes);
    for (int j = 0; j < n; j++) sizes[j] = -sizes[j];
    rank_values(n, sizes, ranks);
    g->a = g->vectors, g->vectors = given;
    for (int k = 0; k < WIDTH; k++)
        for (int j = 0; j < n; j++)
            for (int i = j; i < n; i++) {
                int p = ranks[i][k], q = ranks[j][k];
                const vec *from = column_of(parts, n, given, j) + i * parts;
                vec *to = column_of(parts, n, g->a, p < q ? p : q) + (p < q ? q : p) * parts;
                to[0][k] = from[0][k];
                if (parts == 2) to[1][k] = from[1][k] * (1 - 2 * (p < q));
            }
    clear(parts, n, g->vectors);
    for (int k = 0; k < WIDTH; k++)
        for (int j = 0; j < n; j++) column_of(parts, n, g->vectors, ranks[j][k])[j * parts][k] = 1;
}

#endif
