/* Between the caller's arrays and the lanes. */
#ifndef EIGKIT_STACK_TRANSFER_H
#define EIGKIT_STACK_TRANSFER_H

#include "lanes.h"

INLINE vec gather(int single, const char *const corners[WIDTH], ptrdiff_t offset) {
    vec x = {0};
    if (single) EACH_LANE(k) x[k] = *(const float *)(corners[k] + offset);
    else EACH_LANE(k) x[k] = *(const double *)(corners[k] + offset);
    return x;
}

INLINE void scatter(int parts, int single, char *const starts[WIDTH], ptrdiff_t offset, number x) {
    if (single) {
        EACH_LANE(k) ((float *)(starts[k] + offset))[0] = x.re[k];
        if (parts == 2) EACH_LANE(k) ((float *)(starts[k] + offset))[1] = x.im[k];
    } else {
        EACH_LANE(k) ((double *)(starts[k] + offset))[0] = x.re[k];
        if (parts == 2) EACH_LANE(k) ((double *)(starts[k] + offset))[1] = x.im[k];
    }
}

/* Fill the lower triangle, measure it, and say whether it is finite. */
INLINE int read_matrices(int parts, int n, const hermitian_stack *stack, group *g) {
    const char *corners[WIDTH];
    EACH_LANE(k) corners[k] = stack->corner + g->places[k] * stack->step;
    ptrdiff_t down = stack->down, across = stack->across;
    int single = stack->single;
    vec sign = splat(stack->conjugated ? -1 : 1), largest = {0}, least = splat(INFINITY);
    mask finite = largest == 0;
    for (int j = 0; j < n; j++) {
        vec *column = column_of(parts, n, g->a, j);
        for (int i = j; i < n; i++) {
            ptrdiff_t offset = i * down + j * across;
            number x = real_number(gather(single, corners, offset));
            if (parts == 2 && i > j)
                x.im = sign * gather(single, corners, offset + (single ? 4 : 8));
            finite &= (vabs(x.re) < INFINITY) & (vabs(x.im) < INFINITY);
            largest = vmax(largest, larger_part(parts, x));
            put(parts, column, i, x);
        }
        least = vmin(least, vabs(column[j * parts]));
    }
    g->largest = largest, g->least_diagonal = least;
    return !any(~finite);
}

INLINE void scale_matrices(int parts, int n, vec *a, vec factor) {
    for (int j = 0; j < n; j++) {
        vec *column = column_of(parts, n, a, j);
        for (int i = j * parts; i < n * parts; i++) column[i] *= factor;
    }
}

/* Give each value its index in ascending order. A comparison that holds is -1. */
INLINE void rank_values(int n, const vec *d, mask *ranks) {
    for (int j = 0; j < n; j++) {
        mask rank = (mask)splat(0) + j;
        for (int i = 0; i < j; i++) {
            mask inverted = d[i] > d[j];
            rank += inverted, ranks[i] -= inverted;
        }
        ranks[j] = rank;
    }
}

/* Adding zero, here and for the vectors, leaves no -0, whose sign could depend on other lanes. */
INLINE void write_value(int n, const hermitian_stack *stack, const group *g, mask rank, vec w) {
    w += 0.0;
    if (stack->single) EACH_LANE(k) ((float *)stack->values)[g->places[k] * n + rank[k]] = w[k];
    else EACH_LANE(k) ((double *)stack->values)[g->places[k] * n + rank[k]] = w[k];
}

/* Give the factor that makes the first component above the threshold real and positive, and the
 * place of that component. */
INLINE number leading_phase(int parts, int n, double threshold, const vec *v, vec *place) {
    number lead = get(parts, v, 0);
    *place = splat(0);
    for (int i = 1; i < n; i++) {
        mask small = inner(parts, lead, lead) <= threshold * threshold;
        if (!any(small)) break;
        number x = get(parts, v, i);
        lead = (number){.re = choose(small, x.re, lead.re), .im = choose(small, x.im, lead.im)};
        *place = choose(small, splat(i), *place);
    }
    if (parts == 1) return real_number(vcopysign(splat(1), lead.re));
    return scaled(conjugate(lead), 1 / vsqrt(inner(parts, lead, lead)));
}

/* Write a unit vector as the one of this rank, with the sign rule. */
INLINE void write_vector(int parts, int n, const hermitian_stack *stack, const group *g, mask rank,
                         const vec *v) {
    vec place;
    number phase = leading_phase(parts, n, stack->sign_threshold, v, &place);
    ptrdiff_t size = (stack->single ? sizeof(float) : sizeof(double)) * parts;
    char *starts[WIDTH];
    EACH_LANE(k) {
        ptrdiff_t start = g->places[k] * n * n + rank[k] * stack->vector_stride;
        starts[k] = (char *)stack->vectors + start * size;
    }
    for (int i = 0; i < n; i++, place -= 1) {
        number x = add_product(parts, real_number(splat(0)), phase, get(parts, v, i));
        x.im = zero_unless(place != 0, x.im);
        scatter(parts, stack->single, starts, i * stack->component_stride * size, x);
    }
}

#endif
