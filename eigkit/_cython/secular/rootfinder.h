/* The zero finder for every secular equation: a function that increases between its poles.
 *
 * A root is sought by its distance, or size, from an origin, normally the nearer pole. The caller
 * evaluates the function; this file chooses where. Each step takes the zero of a model that has
 * the pole at the origin exactly, and for all else one more pole and a constant, fitted to the
 * value and two derivatives. So convergence is cubic. A bracket and bisection make it certain. */
#ifndef EIGKIT_ROOTFINDER_H
#define EIGKIT_ROOTFINDER_H

#include "../numbers/simd.h"

enum {
    TRUSTED_STEPS = 12,  /* from here on every other step bisects */
    MOST_STEPS = TRUSTED_STEPS + 2 * 64,
};

/* No pole is nearer than the origin, so a relative step h leaves an error of at most 3 h^3. */
#define LAST_STEP 0x1p-19
#define LAST_STEP_BUT_ONE 0x1p-7

/* A search in each lane. The root's size lies between low and high; `weight` is the origin's. */
typedef struct { vec size, low, high, weight; } Brackets;

/* At (1 + u) times the size, the function is f + slope u + bend u^2 + ..., with its sign such that
 * the slope is positive. `noise` is no more than the rounding error of f. */
typedef struct { vec f, slope, bend, noise; } Samples;

/* The zero y of f + own (1 - 1/y) + rest (y - 1) / (1 - t (y - 1)), where y = 1 + u. */
INLINE vec model_zero(const Brackets *search, Samples at) {
    vec own = vmin(search->weight / search->size, at.slope), rest = at.slope - own;
    vec t = vmax(vmin((at.bend + own) / rest, splat(1)), splat(-1));
    vec unit = 1.0 / (vabs(at.f) + at.slope), f = at.f * unit;  /* so that no square overflows */
    own *= unit, rest *= unit;
    vec a = rest - t * (f + own), c = own * (1.0 + t), b = (f + own) * (1.0 + t) + (t * own - rest);
    vec root = vsqrt(vabs(b * b + 4.0 * a * c));
    return choose(b > 0, c + c, root - b) / choose(b > 0, b + root, a + a);
}

/* Halfway in the order of doubles, so that 64 halvings end a search at any scale. */
INLINE vec middle_of(vec low, vec high) {
    return (vec)((mask)low + (((mask)high - (mask)low) >> 1));
}

/* Move each estimate, and tell which are final. `steps` counts the earlier calls. */
INLINE mask advance_lanes(Brackets *search, Samples at, int steps) {
    const vec size = search->size;
    search->high = choose(at.f > 0, size, search->high);
    search->low = choose(at.f > 0, search->low, size);
    vec inverse = 1.0 / at.slope, h = at.f * inverse;
    vec next = size - size * h * (1.0 + h * (at.bend * inverse));
    mask converged = (vabs(h) <= LAST_STEP) & (at.slope < INFINITY);
    if (!any(~converged)) {
        search->size = next;
        return converged;
    }
    mask distant = ~(vabs(h) <= LAST_STEP_BUT_ONE);
    if (any(distant)) next = choose(distant, size * model_zero(search, at), next);

    mask trusted = (search->low < next) & (next < search->high);
    if (steps > TRUSTED_STEPS && steps & 1) trusted = (mask)splat(0);
    next = choose(converged | trusted, next, middle_of(search->low, search->high));
    /* A step much longer than the bracket also shows that f is rounding noise. */
    mask stalled = (vabs(at.f) < at.noise)
                   | (search->high - search->low <= LAST_STEP / 2 * search->high);
    if (steps >= MOST_STEPS) stalled = ~(mask)splat(0);
    search->size = choose(stalled & ~converged, size, next);
    return converged | stalled;
}

/* The same for one root, whose f is not noise. */
typedef struct { double size, low, high, weight; int steps; } Search;

static inline int advance_search(Search *search, double f, double slope, double bend) {
    Brackets lanes = {splat(search->size), splat(search->low), splat(search->high),
                      splat(search->weight)};
    Samples at = {splat(f), splat(slope), splat(bend), splat(0)};
    mask final = advance_lanes(&lanes, at, search->steps++);
    search->size = lanes.size[0], search->low = lanes.low[0], search->high = lanes.high[0];
    return final[0] != 0;
}

#endif
