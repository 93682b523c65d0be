/* setup.py puts this before every C file. It includes nothing, since Python.h must come first. */

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) \
    || __FINITE_MATH_ONLY__
#error "eigkit needs IEEE arithmetic: build it without -ffast-math or any of its parts"
#endif

#if __FLT_EVAL_METHOD__ == 2
#error "eigkit needs each operation rounded to double: on x86 build it with -msse2 -mfpmath=sse"
#endif

/* MinGW's GCC links an inexact fma, and misaligns the AVX registers that it keeps on the stack. */
#if defined(_WIN32) && !defined(__clang__)
#error "on Windows eigkit needs Clang, which the Python package ziglang provides"
#endif

/* Optimizing the code that sets up a Cython module would take a third of the build's time. */
#if defined(__GNUC__) && !defined(__clang__)
#define CYTHON_SMALL_CODE __attribute__((cold, optimize("O0")))
#endif
