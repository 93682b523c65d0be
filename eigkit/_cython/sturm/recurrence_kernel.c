/* The recurrence from either end is stable for as long as x does not decay, so the two solutions
 * meet at a twist index where x is large. A sweep in double finds such rows first. The vectors of
 * one call meet as near to each other as they allow, so most rows take only one precise sweep. */
#include "recurrence_kernel.h"

#include "columns.h"
#include "recurrence_sweeps.h"

/* A cache line holds LINE doubles, and a column is fetched AHEAD stretches before it is written. */
enum { LINE = 8, AHEAD = 4 };

/* A component below this binary order becomes zero. */
#define NEGLIGIBLE (-900)
/* If |x|^2 is this many times x^2 at the twist index, a sharp peak is hidden between the cuts. */
#define MOST_HIDDEN 0x1p36

/* These factors make the two solutions one, with a 1 in the larger of the rows where they meet. The
 * scale makes that a unit vector. */
typedef struct { vec factor[2], exponent[2], gamma, scale; } Joined;

/* The product of the two solutions is the diagonal of the resolvent, and so proportional to x^2. */
INLINE vec height_at(const Batch *batch, ptrdiff_t cut) {
    return batch->at[cut][TOP].exponent + batch->at[cut][BOTTOM].exponent;
}

static ptrdiff_t highest_cut_of_first_lane(const Coefficients *matrix, const Batch *batch) {
    ptrdiff_t highest = 1;
    for (ptrdiff_t cut = 2; cut < stretches_of(matrix); cut++)
        if (height_at(batch, cut)[0] > height_at(batch, highest)[0]) highest = cut;
    return highest;
}

/* At the twist index, x^2 may be this many binary orders below its largest at any cut. The residual
 * grows as x there shrinks, and a wide gap allows that twice over, as its shift is better too. */
INLINE vec shortfall_for(vec most_residual) {
    return vmax(vmin(141.0 + 2.0 * binary_order(most_residual), splat(28)), splat(6));
}

/* Each lane takes its nearest high cut to the target. Tell whether all can. */
static int choose_twists(const Coefficients *matrix, Batch *batch, ptrdiff_t target) {
    vec high = splat(-INFINITY), nearest = splat(INFINITY), squares = {0}, twist = {0};
    for (ptrdiff_t cut = 1; cut < stretches_of(matrix); cut++)
        high = vmax(high, height_at(batch, cut));
    high -= shortfall_for(batch->most_residual);
    for (ptrdiff_t cut = 1; cut < stretches_of(matrix); cut++) {
        const State *at = batch->at[cut];
        const vec away = splat(fabs((double)(cut - target)));
        const mask better = (height_at(batch, cut) >= high) & (away < nearest);
        nearest = choose(better, away, nearest), twist = choose(better, splat(cut), twist);
        squares = choose(better, at[TOP].squares.hi + at[BOTTOM].squares.hi, squares);
    }
    batch->twist = twist;
    return !any(squares > MOST_HIDDEN);
}

static int find_twists(const Coefficients *matrix, int vectors, Batch batches[2]) {
    const vec lowest = vmin(batches->twist, batches[vectors - 1].twist);
    const vec highest = vmax(batches->twist, batches[vectors - 1].twist);
    if (!any((lowest < 1) | (highest >= (double)stretches_of(matrix)))) return 1;
    if (!sweep_plainly(matrix, vectors, batches)) return 0;
    const ptrdiff_t target = highest_cut_of_first_lane(matrix, batches);
    for (int v = 0; v < vectors; v++)
        if (!choose_twists(matrix, batches + v, target)) return 0;
    return 1;
}

INLINE void copy_lane(int k, const ddvec *from, ddvec *to) {
    to->hi[k] = from->hi[k], to->lo[k] = from->lo[k];
}

INLINE State state_at_twists(const Batch *batch, int side) {
    State at = batch->at[(ptrdiff_t)batch->twist[0]][side];
    for (int k = 1; k < WIDTH; k++) {
        const State *own = &batch->at[(ptrdiff_t)batch->twist[k]][side];
        copy_lane(k, &own->solution.passed, &at.solution.passed);
        copy_lane(k, &own->solution.next, &at.solution.next);
        copy_lane(k, &own->solution.z, &at.solution.z);
        at.squares.hi[k] = own->squares.hi[k], at.exponent[k] = own->exponent[k];
    }
    return at;
}

INLINE vec rounded(ddvec x) { return x.hi + x.lo; }

INLINE vec wronskian_at(const Coefficients *matrix, vec twist, const Solution *down,
                        const Solution *up) {
    vec wronskian = matrix->factors
        ? rounded(combine(PRECISE, up->z, down->next, negated(down->z), up->passed))
        : rounded(combine(PRECISE, down->passed, up->passed, negated(down->next), up->next));
    for (int k = 0; k < WIDTH; k++) {
        const ptrdiff_t i = row_at(matrix, twist[k]) - 1;
        wronskian[k] *= matrix->factors ? matrix->factors[i].ratio[0]
                                        : matrix->rows.e[matrix->rows.first + i];
    }
    return wronskian;
}

static Joined join_sides(const Coefficients *matrix, const Batch *batch) {
    const State top = state_at_twists(batch, TOP), bottom = state_at_twists(batch, BOTTOM);
    const Solution *down = &top.solution, *up = &bottom.solution;
    const mask above = vabs(down->passed.hi * up->next.hi) > vabs(down->next.hi * up->passed.hi);
    const vec upper = 1.0 / choose(above, rounded(down->passed), rounded(down->next));
    const vec lower = 1.0 / choose(above, rounded(up->next), rounded(up->passed));
    const vec squares = muladd(top.squares.hi * upper, upper, bottom.squares.hi * lower * lower);
    return (Joined){{upper, lower}, {top.exponent, bottom.exponent},
                    wronskian_at(matrix, batch->twist, down, up) * upper * lower,
                    1.0 / vsqrt(squares)};
}

/* This factor brings a stretch to the units of the joined vector. */
INLINE vec factor_of(const Batch *batch, const Joined *joined, ptrdiff_t stretch) {
    const mask top = batch->twist > (double)stretch;
    const vec exponent =
        choose(top, batch->at[stretch][TOP].exponent - joined->exponent[TOP],
               batch->at[stretch + 1][BOTTOM].exponent - joined->exponent[BOTTOM]);
    return zero_unless(exponent > NEGLIGIBLE, power_of_two(exponent))
           * choose(top, joined->factor[TOP], joined->factor[BOTTOM]);
}

/* Tell whether all are small enough. */
static int report_residuals_of(const Coefficients *matrix, const Batch *batch, const Joined *joined,
                               ptrdiff_t count, VectorRequest *results) {
    int converged = 1;
    report_residuals(&matrix->rows, joined->gamma, joined->scale, factor_of(batch, joined, 0),
                     factor_of(batch, joined, stretches_of(matrix) - 1), count, results);
    for (int k = 0; k < WIDTH && k < count; k++) {
        /* The first component is wanted relative to itself, so the error is gamma unscaled. */
        if (!results->column && fabs(joined->gamma[k]) > 4 * results[k].residual)
            results[k].residual = fabs(joined->gamma[k]) / 4;
        if (!(joined->scale[k] > 1 / MOST_HIDDEN)) results[k].residual = INFINITY;
        results[k].twist = matrix->rows.first + row_at(matrix, batch->twist[k]);
        converged &= results[k].residual <= results[k].most_residual;
    }
    return converged;
}

static void report_vectors(const Coefficients *matrix, const Batch batch, const Joined joined,
                           ptrdiff_t count, VectorRequest *results, double sign_threshold) {
    const ptrdiff_t stretches = stretches_of(matrix);
    const vec scale = joined.scale;
    if (!results->column) {
        for (int k = 0; k < WIDTH && k < count; k++)
            results[k].log_first = log(fabs(joined.factor[TOP][k]) * scale[k])
                                  - joined.exponent[TOP][k] * M_LN2;
        return;
    }
    vec leading = {0};
    for (ptrdiff_t c = 0; c < stretches && any(leading == 0); c++)
        leading = leading_component(batch.x, 1, row_at(matrix, c), row_at(matrix, c + 1),
                                    factor_of(&batch, &joined, c) * scale, sign_threshold,
                                    leading);
    double *column[WIDTH];
    list_columns(&matrix->rows, count, results, column);
    for (ptrdiff_t c = 0; c < stretches; c++) {
        EACH_LANE(k) UNROLLED for (int i = 0; i < STRETCH; i += LINE)
            __builtin_prefetch(column[k] + (c + AHEAD) * STRETCH + i, 1);
        write_rows(batch.x, 1, row_at(matrix, c), row_at(matrix, c + 1),
                   factor_of(&batch, &joined, c) * vcopysign(scale, leading), column);
    }
}

/* Give the scratch that is left. Spare lanes repeat the last request. */
static double *load_batch(const Coefficients *matrix, ptrdiff_t count,
                          const VectorRequest *requests, double *scratch, Batch *batch) {
    batch->x = (vec *)scratch;
    batch->at = (void *)(batch->x + (matrix->rows.stop - matrix->rows.first));
    for (int k = 0; k < WIDTH; k++) {
        const VectorRequest *request = requests + (k < count ? k : count - 1);
        batch->shift.hi[k] = request->shift.limb[0], batch->shift.lo[k] = request->shift.limb[1];
        batch->most_residual[k] = request->most_residual;
        batch->twist[k] = (request->twist - matrix->rows.first) / STRETCH;
    }
    return (double *)(batch->at + stretches_of(matrix) + 1);
}

static int solve(const Rows *rows, const Factors *factors, ptrdiff_t count, VectorRequest *requests,
                 double sign_threshold, double *scratch) {
    const int vectors = count > WIDTH ? 2 : 1;
    Coefficients matrix = {*rows, NULL, NULL, factors};
    Batch batches[2];
    Joined joined[2];
    for (int v = 0; v < vectors; v++)
        scratch =
            load_batch(&matrix, count - v * WIDTH, requests + v * WIDTH, scratch, batches + v);
    if (!((factors || invert_couplings(&matrix, scratch)) && find_twists(&matrix, vectors, batches)
          && sweep_precisely(&matrix, vectors, batches)))
        return 0;
    int converged = 1;
    for (int v = 0; v < vectors; v++) {
        joined[v] = join_sides(&matrix, batches + v);
        converged &= report_residuals_of(&matrix, batches + v, joined + v, count - v * WIDTH,
                                         requests + v * WIDTH);
    }
    for (int v = 0; converged && v < vectors; v++)
        report_vectors(&matrix, batches[v], joined[v], count - v * WIDTH, requests + v * WIDTH,
                       sign_threshold);
    return 1;
}

static int factor(const Rows *rows, VectorRequest request, double width, Factors *factors) {
    if (!stays_in_range(rows, request.shift.limb[0], width)) return 0;
    return rows->limbs == 3 ? factor_in(3, *rows, &request, factors)
                            : factor_in(4, *rows, &request, factors);
}

DEFINE_KERNELS(recurrence) = {2 * WIDTH, factor, solve};
