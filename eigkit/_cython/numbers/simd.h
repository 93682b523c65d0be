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

/* Reading all of immintrin.h takes longer than compiling most kernels, so where its parts are known
 * to stand alone, only those are read. */
#if defined(NATIVE) && WIDTH == 2 && !defined(__FMA__)
#include <emmintrin.h>
#elif defined(NATIVE) && !defined(__clang__) && __GNUC__ == 12
#define _IMMINTRIN_H_INCLUDED
#include <smmintrin.h>
#include <avxintrin.h>
#include <avx2intrin.h>
#include <fmaintrin.h>
#if WIDTH == 8
#include <avx512fintrin.h>
#endif
#undef _IMMINTRIN_H_INCLUDED
#elif defined(NATIVE)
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
#define OUT_OF_LINE static __attribute__((noinline))
#if defined(__clang__)
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 32")
#endif
#define EACH_LANE(k) UNROLLED for (int k = 0; k < WIDTH; k++)

typedef double vec __attribute__((vector_size(8 * WIDTH)));
/* What a comparison gives: all ones or all zeros in each lane. Also a vec's bit pattern. */
typedef __typeof__((vec){0} < (vec){0}) mask;
/* The same without a sign, for shifts. */
typedef uint64_t bits __attribute__((vector_size(8 * WIDTH)));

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
#elif defined(NATIVE)
    return _mm512_test_epi64_mask((__m512i)condition, (__m512i)condition) != 0;
#else
    int64_t found = 0;
    EACH_LANE(k) found |= condition[k];
    return found != 0;
#endif
}

INLINE vec vabs(vec x) { return (vec)((mask)x & ~(mask)splat(-0.0)); }
INLINE vec vcopysign(vec size, vec sign) {
    return (vec)((mask)vabs(size) | ((mask)sign & (mask)splat(-0.0)));
}

/* i x, for the complex numbers in pairs of lanes. */
INLINE vec times_i(vec x) {
    vec swapped = {0}, signs = {0};
    EACH_LANE(k) swapped[k] = x[k ^ 1], signs[k] = k & 1 ? 1 : -1;
    return swapped * signs;
}

/* The power of two that brings a normal |x| into [1, 2). */
INLINE vec inverse_power_of_two(vec x) {
    return (vec)((bits)splat(0x1p1023) - ((bits)x & (bits)splat(INFINITY)));
}

/* floor(log2 x) for a normal x > 0, and 2^k for a whole k of that range. A whole number that is
 * added to 2^52 appears in the low bits. */
INLINE vec binary_order(vec x) {
    return (vec)((bits)x >> 52 | (bits)splat(0x1p52)) - (0x1p52 + 1023);
}
INLINE vec power_of_two(vec k) { return (vec)((bits)(k + (0x1p52 + 1023)) << 52); }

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

/* a * b + c, fused only where the hardware can. For exact products see double_double.h. */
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

#if defined(__clang__)
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
typedef int64_t lane_choice __attribute__((vector_size(8 * WIDTH)));
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (lane_choice){__VA_ARGS__})
#endif
#define LIST(...) __VA_ARGS__
#define EXCHANGE(rows, size, first, second)                      \
    EACH_LANE(i) if (!(i & size)) {                              \
        vec a = rows[i], b = rows[i + size];                     \
        rows[i] = SHUFFLE(a, b, LIST first);                     \
        rows[i + size] = SHUFFLE(a, b, LIST second);             \
    }

/* Turn WIDTH rows of WIDTH lanes into columns, by exchanging ever larger off-diagonal blocks. */
INLINE void transpose(vec rows[WIDTH]) {
#if WIDTH == 2
    EXCHANGE(rows, 1, (0, 2), (1, 3))
#elif WIDTH == 4
    EXCHANGE(rows, 1, (0, 4, 2, 6), (1, 5, 3, 7))
    EXCHANGE(rows, 2, (0, 1, 4, 5), (2, 3, 6, 7))
#else
    EXCHANGE(rows, 1, (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15))
    EXCHANGE(rows, 2, (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15))
    EXCHANGE(rows, 4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15))
#endif
}

#endif
