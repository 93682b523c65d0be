/* The vector type of the kernels: WIDTH doubles, as many as the instruction set holds.
 * Arithmetic and comparisons are the compiler's own. This is the only file with intrinsics. */
#ifndef EIGKIT_SIMD_H
#define EIGKIT_SIMD_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifndef WIDTH
#if defined(__AVX512F__)
#define WIDTH 8
#define NATIVE(operation) _mm512_##operation##_pd
#elif defined(__AVX2__)
#define WIDTH 4
#define NATIVE(operation) _mm256_##operation##_pd
#elif defined(__x86_64__)
#define WIDTH 2
#define NATIVE(operation) _mm_##operation##_pd
#else
#define WIDTH 2
#endif
#endif

#if defined(NATIVE)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#if defined(__FMA__) || defined(__aarch64__) || defined(__FP_FAST_FMA)
#define HAS_FMA 1
#else
#define HAS_FMA 0
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#define EACH_LANE(k) UNROLLED for (int k = 0; k < WIDTH; k++)

typedef double vec __attribute__((vector_size(8 * WIDTH)));
/* What a comparison gives: all ones or all zeros in each lane. Also a vec's bit pattern. */
typedef __typeof__((vec){0} < (vec){0}) mask;

/* Subtracting zero keeps the sign of a zero, and so compiles to a plain broadcast. */
INLINE vec splat(double x) { return x - (vec){0}; }

/* Neither needs alignment. */
INLINE vec load(const double *from) {
    vec x;
    memcpy(&x, from, sizeof x);
    return x;
}
INLINE void store(double *to, vec x) { memcpy(to, &x, sizeof x); }

/* For the end of an array, where count >= 1 entries remain: spare lanes repeat the last one. */
INLINE vec load_some(const double *from, ptrdiff_t count) {
    if (count >= WIDTH) return load(from);
    vec x = {0};
    EACH_LANE(k) x[k] = from[k < count ? k : count - 1];
    return x;
}
INLINE void store_some(double *to, vec x, ptrdiff_t count) {
    if (count >= WIDTH) store(to, x);
    else EACH_LANE(k) if (k < count) to[k] = x[k];
}

INLINE vec lane_numbers(void) {
    vec x = {0};
    EACH_LANE(k) x[k] = k;
    return x;
}

INLINE vec choose(mask condition, vec yes, vec no) {
#if defined(NATIVE) && WIDTH == 4
    return _mm256_blendv_pd(no, yes, (vec)condition);
#else
    return (vec)((condition & (mask)yes) | (~condition & (mask)no));
#endif
}
INLINE vec zero_unless(mask condition, vec x) { return (vec)(condition & (mask)x); }

INLINE int any(mask condition) {
#if defined(NATIVE) && WIDTH < 8
    return NATIVE(movemask)((vec)condition) != 0;
#else
    int64_t bits = 0;
    EACH_LANE(k) bits |= condition[k];
    return bits != 0;
#endif
}

INLINE vec vabs(vec x) { return (vec)((mask)x & ~(mask)splat(-0.0)); }
INLINE vec vcopysign(vec size, vec sign) {
    return (vec)((mask)vabs(size) | ((mask)sign & (mask)splat(-0.0)));
}

/* vmin and vmax give b where either argument is NaN. */
#if defined(NATIVE)
INLINE vec vmin(vec a, vec b) { return NATIVE(min)(a, b); }
INLINE vec vmax(vec a, vec b) { return NATIVE(max)(a, b); }
INLINE vec vsqrt(vec x) { return NATIVE(sqrt)(x); }
#else
INLINE vec vmin(vec a, vec b) { return choose(a < b, a, b); }
INLINE vec vmax(vec a, vec b) { return choose(a > b, a, b); }
INLINE vec vsqrt(vec x) {
    EACH_LANE(k) x[k] = sqrt(x[k]);
    return x;
}
#endif

/* a * b + c, fused only where the hardware can. For exact products see doubledouble.h. */
INLINE vec muladd(vec a, vec b, vec c) {
#if !HAS_FMA
    return a * b + c;
#elif defined(NATIVE)
    return NATIVE(fmadd)(a, b, c);
#elif defined(__aarch64__) && WIDTH == 2
    return (vec)vfmaq_f64((float64x2_t)c, (float64x2_t)a, (float64x2_t)b);
#else
    EACH_LANE(k) c[k] = fma(a[k], b[k], c[k]);
    return c;
#endif
}

INLINE double sum_lanes(vec x) {
    UNROLLED for (int half = WIDTH / 2; half > 0; half /= 2)
        for (int k = 0; k < half; k++) x[k] += x[k + half];
    return x[0];
}

/* Turn WIDTH rows of WIDTH lanes into columns. */
INLINE void transpose(vec rows[WIDTH]) {
#if defined(NATIVE) && WIDTH == 4
    vec a = _mm256_unpacklo_pd(rows[0], rows[1]), b = _mm256_unpackhi_pd(rows[0], rows[1]);
    vec c = _mm256_unpacklo_pd(rows[2], rows[3]), d = _mm256_unpackhi_pd(rows[2], rows[3]);
    rows[0] = _mm256_permute2f128_pd(a, c, 0x20), rows[1] = _mm256_permute2f128_pd(b, d, 0x20);
    rows[2] = _mm256_permute2f128_pd(a, c, 0x31), rows[3] = _mm256_permute2f128_pd(b, d, 0x31);
#else
    vec columns[WIDTH];
    EACH_LANE(i) EACH_LANE(k) columns[i][k] = rows[k][i];
    EACH_LANE(i) rows[i] = columns[i];
#endif
}

#endif
