/* Double-double arithmetic in vector lanes: a number is the unevaluated sum hi + lo. */
#ifndef EIGKIT_DOUBLEDOUBLE_H
#define EIGKIT_DOUBLEDOUBLE_H

#include "simd.h"

typedef struct { vec hi, lo; } ddvec;

/* a + b and a - b exactly (Knuth). */
INLINE ddvec two_sum(vec a, vec b) {
    vec sum = a + b, from_b = sum - a;
    return (ddvec){sum, (a - (sum - from_b)) + (b - from_b)};
}
INLINE ddvec two_difference(vec a, vec b) {
    vec difference = a - b, from_b = a - difference;
    return (ddvec){difference, (a - (difference + from_b)) + (from_b - b)};
}

/* hi + lo with lo below the last place of hi. Exact when |hi| >= |lo| (Dekker). */
INLINE ddvec normalize(vec hi, vec lo) {
    vec sum = hi + lo;
    return (ddvec){sum, lo - (sum - hi)};
}

#if HAS_FMA

/* a * b exactly, barring underflow. */
INLINE ddvec two_product(vec a, vec b) {
    vec product = a * b;
    return (ddvec){product, muladd(a, b, -product)};
}

/* c - a * b for c near a * b, with one rounding. */
INLINE vec remainder_of(vec c, vec a, vec b) { return muladd(-a, b, c); }

#else

/* Dekker's product splits each factor in halves, which overflows above 2^996. */
INLINE ddvec halves(vec x) {
    vec spread = x * 134217729.0, hi = spread - (spread - x);
    return (ddvec){hi, x - hi};
}

INLINE ddvec two_product(vec a, vec b) {
    ddvec x = halves(a), y = halves(b);
    vec product = a * b;
    return (ddvec){product, ((x.hi * y.hi - product) + x.hi * y.lo + x.lo * y.hi) + x.lo * y.lo};
}

INLINE vec remainder_of(vec c, vec a, vec b) {
    ddvec product = two_product(a, b);
    return (c - product.hi) - product.lo;
}

#endif

/* The error of a sum is about eps^2 (|a| + |b|), not eps^2 |a + b|. */
INLINE ddvec dd_add(ddvec a, ddvec b) {
    ddvec sum = two_sum(a.hi, b.hi);
    return normalize(sum.hi, sum.lo + (a.lo + b.lo));
}
INLINE ddvec dd_subtract(ddvec a, ddvec b) {
    ddvec difference = two_difference(a.hi, b.hi);
    return normalize(difference.hi, difference.lo + (a.lo - b.lo));
}

/* Products and quotients are left unnormalized: lo may reach a few units in hi's last place. */
INLINE ddvec dd_multiply(ddvec a, ddvec b) {
    ddvec product = two_product(a.hi, b.hi);
    return (ddvec){product.hi, muladd(a.lo, b.hi, muladd(a.hi, b.lo, product.lo))};
}
INLINE ddvec dd_divide(ddvec a, ddvec b) {
    vec inverse = 1.0 / b.hi, quotient = a.hi * inverse;
    vec rest = remainder_of(a.hi, quotient, b.hi) + muladd(-quotient, b.lo, a.lo);
    return (ddvec){quotient, rest * inverse};
}

#endif
