/* Double-double arithmetic needs rounding to nearest and gradual underflow, and the sweeps divide
 * by zero on purpose. Other libraries may leave a thread in any other mode. */
#ifndef EIGKIT_FLOAT_MODE_H
#define EIGKIT_FLOAT_MODE_H

#include <fenv.h>
#include <stdint.h>

typedef struct {
    int changed;
    fenv_t callers;
} eigkit_float_mode;

/* Reading the control registers takes nanoseconds, where saving the environment takes a hundred. */
static inline int float_mode_is_default(void) {
#if defined(__x86_64__)
    uint16_t x87;
    __asm__ volatile("fnstcw %0" : "=m"(x87));
    return (__builtin_ia32_stmxcsr() & 0xffc0) == 0x1f80 && (x87 & 0x0f3f) == 0x033f;
#elif defined(__aarch64__)
    uint64_t control;
    __asm__ volatile("mrs %0, fpcr" : "=r"(control));
    return control == 0;
#else
    return 0;
#endif
}

static inline void enter_default_mode(eigkit_float_mode *mode) {
    mode->changed = !float_mode_is_default();
    if (mode->changed) fegetenv(&mode->callers), fesetenv(FE_DFL_ENV);
}

static inline void restore_mode(const eigkit_float_mode *mode) {
    if (mode->changed) fesetenv(&mode->callers);
}

#endif
