/* Eliminate from both ends at once. Where the two factorizations are joined at row r, the pivot
 * is gamma[r], and x with x[r] = 1 solves (T - shift) x = gamma[r] e_r. The least |gamma| marks a
 * large component of the eigenvector, and x follows from there outwards by products alone. */
#include "twisted_kernel.h"

#include "columns.h"
#include "pivots.h"

/* Every RUN rows, components below NEGLIGIBLE become zero, which keeps slow subnormal numbers out,
 * and the squares of the run are added to the norm with compensation. */
#define NEGLIGIBLE 0x1p-900
#define RUN 8

#define EACH_SIDE(side) UNROLLED for (int side = TOP; side <= BOTTOM; side++)

enum { TOP, BOTTOM };

typedef struct {
    Rows rows;
    vec *scratch;
    expansion minus_shift[2];
    vec least_pivot[2];
    vec gamma[2], twist[2];  /* These are the least so far, and its row. */
    ddvec squared_norm[2];
    vec first[2], first_exponent[2];  /* The first component is first 2^first_exponent. */
} Work;

/* A row ends up with two limbs of each side's ratio, and then the top's first makes way for the
 * component of x. Until the second side comes, its place holds the first side's pivot. */
INLINE vec *stored(const Work *work, int vectors, ptrdiff_t i, int v, int side, int limb) {
    return work->scratch + ((i - work->rows.first) * vectors + v) * VECTOR_SCRATCH
           + (2 * side + limb) % VECTOR_SCRATCH;
}

INLINE ddvec e_behind(const Work *work, int side, ptrdiff_t i) {
    return coupling_at(&work->rows, side == TOP ? i - 1 : i);
}

/* The other side has left its pivot in the row, and gamma is that pivot plus this side's coupling
 * term. In two limbs the leading parts cancel exactly wherever gamma is small. */
INLINE vec gamma_at(int limbs, expansion other_pivot, ddvec e, expansion ratio) {
    if (limbs == 2) {
        const ddvec term = dd_multiply(e, (ddvec){ratio.limb[0], ratio.limb[1]});
        return (other_pivot.limb[0] + term.hi) + (other_pivot.limb[1] + term.lo);
    }
    const expansion sum = add_coupling(limbs, other_pivot, e, ratio);
    return ((sum.limb[0] + sum.limb[1]) + sum.limb[2]) + sum.limb[3];
}

/* Take the other side's pivot out of a row. One of more than two limbs has taken the place of its
 * own ratio, which is therefore formed again. */
INLINE expansion take_other_pivot(int limbs, int vectors, Work *work, int side, ptrdiff_t i,
                                  int v) {
    expansion pivot = {{{0}}};
    UNROLLED for (int k = 0; k < limbs; k++) pivot.limb[k] = *stored(work, vectors, i, v, side, k);
    if (limbs > 2) {
        const ddvec ratio =
            dd_divide(negated(e_behind(work, side, i)), (ddvec){pivot.limb[0], pivot.limb[1]});
        *stored(work, vectors, i, v, !side, 0) = ratio.hi;
        *stored(work, vectors, i, v, !side, 1) = ratio.lo;
    }
    return pivot;
}

/* Make row i the twist index of each lane whose |gamma| is the least so far. */
INLINE void consider_twist(int limbs, int vectors, Work *work, int side, ptrdiff_t i, int v,
                           expansion ratio) {
    const expansion other_pivot = take_other_pivot(limbs, vectors, work, side, i, v);
    const vec gamma = gamma_at(limbs, other_pivot, e_behind(work, side, i), ratio);
    const mask better = vabs(gamma) < vabs(work->gamma[v]);
    if (__builtin_expect(any(better), 0)) {
        work->gamma[v] = choose(better, gamma, work->gamma[v]);
        work->twist[v] = choose(better, splat(i), work->twist[v]);
    }
}

/* Eliminate one more row from each of the sides `first_side` to `last_side`. */
INLINE void eliminate(int limbs, int vectors, Work *work, expansion ratio[2][2], ptrdiff_t step,
                      int first_side, int last_side, int crossed) {
    const ptrdiff_t row[2] = {work->rows.first + step, work->rows.stop - 1 - step};
    expansion pivot[2][2];
    EACH_SIDE(side) if (first_side <= side && side <= last_side) EACH_VECTOR(v) {
        if (crossed) consider_twist(limbs, vectors, work, side, row[side], v, ratio[side][v]);
        pivot[side][v] = next_pivot(limbs, &work->rows, row[side], work->minus_shift[v],
                                    e_behind(work, side, row[side]), ratio[side][v],
                                    work->least_pivot[v]);
    }
    EACH_SIDE(side) if (first_side <= side && side <= last_side) EACH_VECTOR(v) {
        ratio[side][v] = long_divide(limbs, negated(e_behind(work, !side, row[side])),
                                     pivot[side][v], 1.0 / pivot[side][v].limb[0]);
        if (crossed || limbs == 2) UNROLLED for (int k = 0; k < 2; k++)
            *stored(work, vectors, row[side], v, side, k) = ratio[side][v].limb[k];
        if (!crossed) UNROLLED for (int k = 0; k < limbs; k++)
            *stored(work, vectors, row[side], v, !side, k) = pivot[side][v].limb[k];
    }
}

INLINE void factor(int limbs, int vectors, Work *work) {
    const ptrdiff_t n = work->rows.stop - work->rows.first;
    expansion ratio[2][2] = {{{{{0}}}}};
    EACH_ROW(step, &work->rows, 0, n / 2)
        eliminate(limbs, vectors, work, ratio, step, TOP, BOTTOM, 0);
    if (n % 2) {
        eliminate(limbs, vectors, work, ratio, n / 2, TOP, TOP, 0);
        eliminate(limbs, vectors, work, ratio, n / 2, BOTTOM, BOTTOM, 1);
    }
    EACH_ROW(step, &work->rows, (n + 1) / 2, n)
        eliminate(limbs, vectors, work, ratio, step, TOP, BOTTOM, 1);
}

/* Find the first component alone, with its exponent kept apart so that it cannot underflow. */
INLINE void find_first_components(int vectors, Work *work) {
    EACH_VECTOR(v) {
        ddvec x = {splat(1), {0}};
        vec exponent = {0};
        for (ptrdiff_t i = work->rows.first; any(work->twist[v] > (double)i); i++) {
            const vec *cell = stored(work, vectors, i, v, TOP, 0);
            const mask above = work->twist[v] > (double)i;
            const ddvec ratio = {choose(above, cell[0], splat(1)), zero_unless(above, cell[1])};
            x = dd_multiply(ratio, x);
            const vec scale = inverse_power_of_two(x.hi);
            exponent += binary_order(vabs(x.hi));
            x = (ddvec){x.hi * scale, x.lo * scale};
        }
        work->first[v] = x.hi + x.lo, work->first_exponent[v] = exponent;
    }
}

INLINE void end_run(ddvec *x, vec *squares, ddvec *squared_norm) {
    mask kept = vabs(x->hi) > NEGLIGIBLE;
    *x = (ddvec){zero_unless(kept, x->hi), zero_unless(kept, x->lo)};
    ddvec sum = two_sum(squared_norm->hi, *squares);
    *squared_norm = (ddvec){sum.hi, squared_norm->lo + sum.lo};
    *squares = splat(0);
}

/* Form the components between the twist and one end. A lane is zero until it meets its twist. The
 * products are in double-double, since their rounding errors would add up along the vector. */
INLINE void spread(int vectors, Work *work, int side) {
    const ptrdiff_t step = side == TOP ? -1 : 1;
    const ptrdiff_t end = side == TOP ? work->rows.first - 1 : work->rows.stop;
    ptrdiff_t start = end;
    EACH_VECTOR(v) for (int k = 0; k < WIDTH; k++)
        if ((work->twist[v][k] - start) * step < 0) start = work->twist[v][k];

    ddvec x[2] = {{{0}, {0}}};
    vec squares[2] = {{0}}, row = splat(start);
    for (ptrdiff_t i = start; i != end; i += step, row += (double)step) {
        EACH_VECTOR(v) {
            vec *cell = stored(work, vectors, i, v, side, 0);
            vec seed = zero_unless(work->twist[v] == row, splat(1));
            x[v] = dd_multiply((ddvec){cell[0], cell[1]}, x[v]);
            vec component = x[v].hi + x[v].lo;
            squares[v] = muladd(component, component, squares[v]);
            vec *result = stored(work, vectors, i, v, TOP, 0);
            *result = side == TOP ? component + seed
                                  : choose(work->twist[v] < row, component, *result);
            x[v].hi += seed;
        }
        if (i % RUN == 0) EACH_VECTOR(v) end_run(x + v, squares + v, work->squared_norm + v);
    }
    EACH_VECTOR(v) end_run(x + v, squares + v, work->squared_norm + v);
}

INLINE void report(const Work *work, int vectors, int v, ptrdiff_t count, VectorRequest *results,
                   double sign_threshold) {
    const Rows *rows = &work->rows;
    const vec *x = stored(work, vectors, rows->first, v, TOP, 0);
    const vec scale = 1.0 / vsqrt(work->squared_norm[v].hi + work->squared_norm[v].lo);
    report_residuals(rows, work->gamma[v], scale, *x,
                     *stored(work, vectors, rows->stop - 1, v, TOP, 0), count, results);
    if (!results->column) {
        for (int k = 0; k < WIDTH && k < count; k++)
            results[k].log_first = log(fabs(work->first[v][k]) * scale[k])
                                  + work->first_exponent[v][k] * M_LN2;
        return;
    }
    const ptrdiff_t n = rows->stop - rows->first, stride = vectors * VECTOR_SCRATCH;
    const vec leading = leading_component(x, stride, 0, n, scale, sign_threshold, splat(0));
    double *column[WIDTH];
    list_columns(rows, count, results, column);
    write_rows(x, stride, 0, n, vcopysign(scale, leading), column);
}

INLINE void finish(int vectors, Work work, ptrdiff_t count, VectorRequest *requests,
                   double sign_threshold) {
    if (!requests->column) find_first_components(vectors, &work);
    EACH_SIDE(side) spread(vectors, &work, side);
    for (int v = 0; v < vectors; v++)
        report(&work, vectors, v, count - v * WIDTH, requests + v * WIDTH, sign_threshold);
}

/* All precisions share these two, which keeps the code small. */
OUT_OF_LINE void finish_one(Work work, ptrdiff_t count, VectorRequest *requests,
                            double sign_threshold) {
    finish(1, work, count, requests, sign_threshold);
}

OUT_OF_LINE void finish_two(Work work, ptrdiff_t count, VectorRequest *requests,
                            double sign_threshold) {
    finish(2, work, count, requests, sign_threshold);
}

INLINE void solve(int limbs, int vectors, const Rows *rows, ptrdiff_t count,
                  VectorRequest *requests, double sign_threshold, double *scratch) {
    Work work = {.rows = *rows, .scratch = (vec *)scratch};
    EACH_VECTOR(v) {
        expansion minus_shift = {{{0}}};
        vec least_pivot = {0};
        for (int k = 0; k < WIDTH; k++) {
            const VectorRequest *request =
                requests + (v * WIDTH + k < count ? v * WIDTH + k : count - 1);
            set_negated(&minus_shift, k, request->shift);
            least_pivot[k] = request->least_pivot;
        }
        work.minus_shift[v] = minus_shift, work.least_pivot[v] = least_pivot;
        work.gamma[v] = splat(INFINITY), work.twist[v] = splat(rows->first);
        work.squared_norm[v].hi = splat(1);
    }
    factor(limbs, vectors, &work);
    if (rows->stop - rows->first > ROWS_PER_POLL && rows->halted(rows->context)) return;
    (vectors == 1 ? finish_one : finish_two)(work, count, requests, sign_threshold);
}

static void solve_in_limbs(const Rows *rows, ptrdiff_t count, VectorRequest *requests,
                           double sign_threshold, double *scratch) {
    if (rows->limbs == 4) solve(4, 1, rows, count, requests, sign_threshold, scratch);
    else if (rows->limbs == 3) solve(3, 1, rows, count, requests, sign_threshold, scratch);
    else if (count > WIDTH) solve(2, 2, rows, count, requests, sign_threshold, scratch);
    else solve(2, 1, rows, count, requests, sign_threshold, scratch);
}

DEFINE_KERNELS(twisted) = {WIDTH, solve_in_limbs};
