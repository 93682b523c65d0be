/* A stack is solved a block at a time, by Householder's reduction and the QR iteration. Their
 * errors are relative to the norm, so a graded matrix with a small eigenvalue is set aside, until
 * enough have gathered to fill the lanes of Jacobi's method. Order 2 needs only one rotation.
 *
 * No lane's result depends on another lane. docs/methods/stacks.md has the arguments. */
#include "stack_kernel.h"

#include "grading.h"
#include "householder.h"
#include "jacobi.h"
#include "qr.h"
#include "transfer.h"

typedef struct {
    const hermitian_stack *stack;
    group *groups;
    stack_outcome outcome;
    /* These are the places of the matrices that wait for Jacobi's method. */
    int waiting;
    ptrdiff_t places[2 * MOST_GROUPS * WIDTH];
} solver;

/* ---- Scratch ---- */

/* Large matrices hide the waiting behind their own work, and more of them would crowd the cache. */
static int groups_for(int n, ptrdiff_t count) {
    int most = n <= 16 ? MOST_GROUPS : 2;
    return count < most * WIDTH ? (count + WIDTH - 1) / WIDTH : most;
}

static size_t matrix_size(const hermitian_stack *stack) {
    return stack->n * column_length(stack->n) * stack->parts;
}

static size_t scratch_size(const hermitian_stack *stack, ptrdiff_t count) {
    return groups_for(stack->n, count) * (sizeof(group) + 2 * matrix_size(stack) * sizeof(vec));
}

static group *lay_out(const hermitian_stack *stack, int count, void *scratch) {
    group *groups = scratch;
    vec *matrices = (vec *)(groups + count);
    for (int g = 0; g < count; g++) {
        groups[g].a = matrices + 2 * g * matrix_size(stack);
        groups[g].vectors = groups[g].a + matrix_size(stack);
    }
    return groups;
}

/* Give a group the matrices from `first` on, but none from `stop` on. */
INLINE void assign_lanes(group *g, ptrdiff_t first, ptrdiff_t stop) {
    g->count = stop - first < WIDTH ? stop - first : WIDTH;
    EACH_LANE(k) g->places[k] = first + k < stop ? first + k : stop - 1;
}

/* ---- Order 2 ---- */

INLINE void solve_by_rotation(int parts, solver *s, ptrdiff_t first, ptrdiff_t stop) {
    const hermitian_stack stack = *s->stack;
    for (; first < stop; first += WIDTH) {
        vec a[2 * 3 * 2], d[2], v[2][2 * 2];
        mask ranks[2];
        group g;
        g.a = a;
        assign_lanes(&g, first, stop);
        s->outcome.not_finite |= !read_matrices(parts, 2, &stack, &g);
        /* Only the difference of the diagonal entries, or a modulus, could overflow. */
        mask huge = g.largest > 0x1p1020;
        vec factor = choose(huge, splat(0.125), splat(1)), unit = choose(huge, splat(8), splat(1));
        vec p = a[0] * factor, q = column_of(parts, 2, a, 1)[parts] * factor;
        plane_rotation r = diagonalizing_rotation(parts, p, q, scaled(get(parts, a, 1), factor));
        d[0] = p + r.transfer, d[1] = q - r.transfer;
        rank_values(2, d, ranks);
        UNROLLED for (int j = 0; j < 2; j++) write_value(2, &stack, &g, ranks[j], d[j] * unit);
        if (!stack.vectors) continue;
        number cosine = real_number(1 - r.versine);
        put(parts, v[0], 0, cosine), put(parts, v[0], 1, r.sine);
        put(parts, v[1], 0, negative(conjugate(r.sine))), put(parts, v[1], 1, cosine);
        UNROLLED for (int j = 0; j < 2; j++) write_vector(parts, 2, &stack, &g, ranks[j], v[j]);
    }
}

OUT_OF_LINE void solve_order_two(solver *s, ptrdiff_t first, ptrdiff_t stop) {
    if (s->stack->parts == 1) solve_by_rotation(1, s, first, stop);
    else solve_by_rotation(2, s, first, stop);
}

/* ---- What both methods share ---- */

OUT_OF_LINE void read_group(solver *s, group *g) {
    const hermitian_stack *stack = s->stack;
    int finite = stack->parts == 1 ? read_matrices(1, stack->n, stack, g)
                                   : read_matrices(2, stack->n, stack, g);
    s->outcome.not_finite |= !finite;
}

/* Write the values in d, and give their ranks. */
OUT_OF_LINE void write_values(const hermitian_stack *stack, const group *g, mask *ranks) {
    rank_values(stack->n, g->d, ranks);
    for (int j = 0; j < stack->n; j++) write_value(stack->n, stack, g, ranks[j], g->d[j]);
}

OUT_OF_LINE void write_column(const hermitian_stack *stack, const group *g, mask rank, vec *v) {
    const hermitian_stack copy = *stack; /* which the writes cannot change */
    if (copy.parts == 1) write_vector(1, copy.n, &copy, g, rank, v);
    else write_vector(2, copy.n, &copy, g, rank, v);
}

/* ---- Graded matrices ---- */

/* The binary orders that put the largest entry as high as the sums allow, which keeps the smallest
 * from underflow. */
INLINE vec headroom(const group *g) {
    return vmin(1010 - binary_order(vmax(g->largest, splat(0x1p-1022))), splat(1022));
}

/* Solve the last `size` of the matrices that wait. */
INLINE void solve_by_jacobi(int parts, solver *s, int size) {
    const hermitian_stack *stack = s->stack;
    int n = stack->n, count = 0;
    for (int first = s->waiting - size; first < s->waiting; first += WIDTH) {
        group *g = s->groups + count++;
        assign_lanes(g, first, s->waiting);
        EACH_LANE(k) g->places[k] = s->places[g->places[k]];
        read_group(s, g);
        scale_matrices(parts, n, g->a, power_of_two(headroom(g)));
        sort_rows(parts, n, g);
    }
    s->waiting -= size, s->outcome.graded += size;
    s->outcome.not_converged |= !iterate_jacobi(parts, n, s->groups, count, stack->vectors != NULL);
    for (group *g = s->groups; g < s->groups + count; g++) {
        mask ranks[LARGEST];
        vec unit = power_of_two(-headroom(g));
        for (int j = 0; j < n; j++) g->d[j] = column_of(parts, n, g->a, j)[j * parts] * unit;
        write_values(stack, g, ranks);
        if (!stack->vectors) continue;
        for (int j = 0; j < n; j++)
            write_column(stack, g, ranks[j], column_of(parts, n, g->vectors, j));
    }
}

OUT_OF_LINE void solve_waiting(solver *s, int size) {
    if (s->stack->parts == 1) solve_by_jacobi(1, s, size);
    else solve_by_jacobi(2, s, size);
}

/* ---- Every matrix ---- */

INLINE void finish_group(int parts, solver *s, group *g) {
    const hermitian_stack *stack = s->stack;
    int n = stack->n, waiting = s->waiting;
    vec factor = normalizing_factor(g->largest), v[TOGETHER][2 * LARGEST];
    mask lost = has_lost_digits(n, g, factor), ranks[LARGEST];
    if (any(lost))
        for (int k = 0; k < g->count; k++)
            if (lost[k]) s->places[s->waiting++] = g->places[k];
    if (s->waiting - waiting == g->count) return;
    for (int j = 0; j < n; j++) g->d[j] *= inverse_power_of_two(factor);
    write_values(stack, g, ranks);
    if (!stack->vectors) return;
    for (int j = 0; j < n; j += TOGETHER / parts) {
        transform_back(parts, n, g, j, v);
        for (int c = 0; c < TOGETHER / parts && j + c < n; c++)
            write_column(stack, g, ranks[j + c], v[c]);
    }
}

INLINE void solve_by_qr(int parts, solver *s, ptrdiff_t first, ptrdiff_t stop) {
    int n = s->stack->n, count = 0;
    for (; first < stop; first += WIDTH) {
        group *g = s->groups + count++;
        assign_lanes(g, first, stop);
        read_group(s, g);
        replace_zero_diagonal(parts, n, g);
        vec factor = normalizing_factor(g->largest);
        scale_matrices(parts, n, g->a, factor);
        g->negligible = 0x1p-53 * (g->largest * factor);
    }
    if (s->outcome.not_finite) return;
    reduce(parts, n, s->groups, count);
    s->outcome.not_converged |= !iterate_qr(n, s->groups, count, s->stack->vectors != NULL);
    for (int g = 0; g < count; g++) finish_group(parts, s, s->groups + g);
}

OUT_OF_LINE void solve_block(solver *s, ptrdiff_t first, ptrdiff_t stop) {
    if (s->stack->parts == 1) solve_by_qr(1, s, first, stop);
    else solve_by_qr(2, s, first, stop);
}

static stack_outcome solve(const hermitian_stack *stack, ptrdiff_t first, ptrdiff_t stop,
                           void *scratch) {
    int count = groups_for(stack->n, stop - first), block = count * WIDTH;
    solver s = {.stack = stack, .groups = lay_out(stack, count, scratch)};
    if (stack->n == 2) {
        solve_order_two(&s, first, stop);
        return s.outcome;
    }
    for (; first < stop && !s.outcome.not_finite; first += block) {
        solve_block(&s, first, first + block < stop ? first + block : stop);
        if (s.waiting >= block) solve_waiting(&s, block);
    }
    if (s.waiting > 0) solve_waiting(&s, s.waiting);
    return s.outcome;
}

DEFINE_KERNELS(stack) = {.scratch_size = scratch_size, .solve = solve};
