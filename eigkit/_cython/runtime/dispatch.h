/* One kernel source becomes one table of functions for each instruction set.
 *
 * name_kernel.h  defines the struct `name_table`, then says DECLARE_KERNELS(name).
 * name_kernel.c  ends with DEFINE_KERNELS(name) = {...}; setup.py compiles it once per set.
 * A Cython module lists name_kernel.c in `distutils: sources` and, at import, keeps
 * name_kernels(kernel_set()).
 */
#ifndef EIGKIT_DISPATCH_H
#define EIGKIT_DISPATCH_H

#include <stddef.h>

enum { SET_BASELINE, SET_AVX2, SET_AVX512 };

#define EIGKIT_PASTE(family, set) eigkit_##family##_##set
#define EIGKIT_TABLE(family, set) EIGKIT_PASTE(family, set)
#define DEFINE_KERNELS(family) const family##_table EIGKIT_TABLE(family, KERNEL_SET)

#if AVX_KERNELS && defined(__x86_64__)

#define DECLARE_KERNELS(family)                                                      \
    extern const family##_table EIGKIT_TABLE(family, baseline),                      \
        EIGKIT_TABLE(family, avx2), EIGKIT_TABLE(family, avx512);                    \
    static inline const family##_table *family##_kernels(int set) {                  \
        return set == SET_AVX512 ? &EIGKIT_TABLE(family, avx512)                     \
               : set == SET_AVX2 ? &EIGKIT_TABLE(family, avx2)                       \
                                 : &EIGKIT_TABLE(family, baseline);                  \
    }

#else

#define DECLARE_KERNELS(family)                                                      \
    extern const family##_table EIGKIT_TABLE(family, baseline);                      \
    static inline const family##_table *family##_kernels(int set) {                  \
        (void)set;                                                                   \
        return &EIGKIT_TABLE(family, baseline);                                      \
    }

#endif
#endif
