/* The widest kernel set that may run. The processor is asked directly, since the compiler's
 * __builtin_cpu_supports relies on start-up code that some toolchains omit, and then denies all. */
#ifndef EIGKIT_PROCESSOR_H
#define EIGKIT_PROCESSOR_H

#include "dispatch.h"

#if AVX_KERNELS && defined(__x86_64__)

#include <cpuid.h>

/* These are the bits of XCR0 for the registers that each set uses. */
enum { AVX2_REGISTERS = 0x06, AVX512_REGISTERS = 0xe6 };

static inline int system_saves(unsigned registers) {
    unsigned saved;
    __asm__ volatile("xgetbv" : "=a"(saved) : "c"(0) : "edx");
#ifdef __APPLE__
    saved |= AVX512_REGISTERS & ~AVX2_REGISTERS;  /* macOS turns these on at their first use. */
#endif
    return (saved & registers) == registers;
}

static inline int widest_kernel_set(void) {
    const unsigned needed = bit_OSXSAVE | bit_AVX | bit_FMA;
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & needed) != needed) return SET_BASELINE;
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(b & bit_AVX2)) return SET_BASELINE;
    if (!system_saves(AVX2_REGISTERS)) return SET_BASELINE;
    int has_avx512 = (b & bit_AVX512F) && system_saves(AVX512_REGISTERS);
    return has_avx512 || EMULATE_AVX512 ? SET_AVX512 : SET_AVX2;
}

#else

static inline int widest_kernel_set(void) { return SET_BASELINE; }

#endif
#endif
