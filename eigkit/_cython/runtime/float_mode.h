/* Double-double arithmetic needs rounding to nearest and gradual underflow, and other libraries may
 * leave a thread in any other mode. The sweeps also overflow and divide by zero on purpose, which
 * NumPy would report from the exception flags. So the caller gets back both its mode and its flags.
 *
 * Reading the registers takes nanoseconds, where saving the whole environment takes a hundred. That
 * is therefore done only for a caller in another mode, or on a processor that is not known here.
 * The memory clobbers keep the loads and stores of a computation between the two ends. */
#ifndef EIGKIT_FLOAT_MODE_H
#define EIGKIT_FLOAT_MODE_H

#include <fenv.h>
#include <stdint.h>

#if defined(__x86_64__)

/* The solvers compute in the SSE unit alone, which keeps its flags and its mode in one register. */
typedef uint32_t float_flags;

static inline float_flags read_float_flags(void) {
    float_flags flags;
    __asm__ volatile("stmxcsr %0" : "=m"(flags) : : "memory");
    return flags;
}

static inline int float_mode_is_default(float_flags flags) {
    uint16_t x87;
    __asm__ volatile("fnstcw %0" : "=m"(x87));
    return (flags & 0xffc0) == 0x1f80 && (x87 & 0x0f3f) == 0x033f;
}

/* Writing the register costs less than reading it to see whether it has changed. */
static inline void write_float_flags(float_flags flags) {
    __asm__ volatile("ldmxcsr %0" : : "m"(flags) : "memory");
}

#elif defined(__aarch64__)

typedef uint64_t float_flags;

static inline float_flags read_float_flags(void) {
    float_flags flags;
    __asm__ volatile("mrs %0, fpsr" : "=r"(flags) : : "memory");
    return flags;
}

static inline int float_mode_is_default(float_flags flags) {
    uint64_t control;
    (void)flags;
    __asm__ volatile("mrs %0, fpcr" : "=r"(control));
    return control == 0;
}

static inline void write_float_flags(float_flags flags) {
    if (read_float_flags() != flags) __asm__ volatile("msr fpsr, %0" : : "r"(flags) : "memory");
}

#else

typedef int float_flags;

static inline float_flags read_float_flags(void) { return 0; }
static inline int float_mode_is_default(float_flags flags) { return (void)flags, 0; }
static inline void write_float_flags(float_flags flags) { (void)flags; }

#endif

typedef struct {
    float_flags flags;
    int changed;         /* Unless this is set, the flags are all that need be restored. */
    fenv_t environment;
} eigkit_float_mode;

static inline void enter_default_mode(eigkit_float_mode *mode) {
    mode->flags = read_float_flags();
    mode->changed = !float_mode_is_default(mode->flags);
    if (mode->changed) fegetenv(&mode->environment), fesetenv(FE_DFL_ENV);
}

static inline void restore_mode(const eigkit_float_mode *mode) {
    if (mode->changed) fesetenv(&mode->environment);
    else write_float_flags(mode->flags);
}

#endif
