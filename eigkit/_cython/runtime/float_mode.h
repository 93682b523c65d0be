/* Double-double arithmetic needs rounding to nearest and gradual underflow, and other libraries may
 * leave a thread in any other mode. The sweeps also overflow and divide by zero on purpose, which
 * NumPy would report from the exception flags. So the caller gets back both its mode and its flags.
 *
 * Reading the registers takes nanoseconds, where saving the whole environment takes a hundred. That
 * is therefore done only for a caller in another mode. <fenv.h> serves only processors that are not
 * known here, since MinGW's leaves the SSE unit alone. The memory clobbers keep the loads and
 * stores of a computation between the two ends. */
#ifndef EIGKIT_FLOAT_MODE_H
#define EIGKIT_FLOAT_MODE_H

#include <stdint.h>

#if defined(__x86_64__)

/* The solvers compute in the SSE unit alone, which keeps its flags and its mode in one register.
 * Libraries may also use the x87 unit. */
typedef uint32_t float_flags;
typedef struct { uint32_t control, status, rest[5]; } float_environment;

enum { SSE_DEFAULT = 0x1f80, X87_DEFAULT = 0x037f, X87_FLAGS = 0xff };

static inline float_flags read_float_flags(void) {
    float_flags flags;
    __asm__ volatile("stmxcsr %0" : "=m"(flags) : : "memory");
    return flags;
}

/* Writing the register costs less than reading it to see whether it has changed. */
static inline void write_float_flags(float_flags flags) {
    __asm__ volatile("ldmxcsr %0" : : "m"(flags) : "memory");
}

/* The x87 unit may round to 53 bits, as Windows has it, or to 64. */
static inline int float_mode_is_default(float_flags flags) {
    uint16_t x87;
    __asm__ volatile("fnstcw %0" : "=m"(x87));
    return (flags & 0xffc0) == SSE_DEFAULT && (x87 & 0x0e3f) == (X87_DEFAULT & 0x0e3f);
}

static inline void reset_environment(float_environment *saved) {
    const uint16_t control = X87_DEFAULT;
    __asm__ volatile("fnstenv %0" : "=m"(*saved) : : "memory");
    __asm__ volatile("fnclex; fldcw %0" : : "m"(control) : "memory");
    write_float_flags(SSE_DEFAULT);
}

static inline void restore_environment(const float_environment *saved) {
    __asm__ volatile("fldenv %0" : : "m"(*saved) : "memory");
}

static inline int read_x87_flags(void) {
    uint16_t status;
    __asm__ volatile("fnstsw %0" : "=m"(status) : : "memory");
    return status & X87_FLAGS;
}

static inline void write_x87_flags(int flags) {
    float_environment x87;
    if (read_x87_flags() == flags) return;
    __asm__ volatile("fnstenv %0" : "=m"(x87) : : "memory");
    x87.status = (x87.status & ~X87_FLAGS) | flags;
    restore_environment(&x87);
}

#elif defined(__aarch64__)

/* The flags are in the register FPSR, and the mode in FPCR. */
typedef uint64_t float_flags, float_environment;

static inline float_flags read_float_flags(void) {
    float_flags flags;
    __asm__ volatile("mrs %0, fpsr" : "=r"(flags) : : "memory");
    return flags;
}

static inline void write_float_flags(float_flags flags) {
    if (read_float_flags() != flags) __asm__ volatile("msr fpsr, %0" : : "r"(flags) : "memory");
}

static inline float_environment read_environment(void) {
    float_environment control;
    __asm__ volatile("mrs %0, fpcr" : "=r"(control));
    return control;
}

static inline int float_mode_is_default(float_flags flags) {
    return (void)flags, read_environment() == 0;
}

static inline void reset_environment(float_environment *saved) {
    *saved = read_environment();
    __asm__ volatile("msr fpcr, xzr" : : : "memory");
}

static inline void restore_environment(const float_environment *saved) {
    __asm__ volatile("msr fpcr, %0" : : "r"(*saved) : "memory");
}

#else

#include <fenv.h>

typedef int float_flags;
typedef fenv_t float_environment;

static inline float_flags read_float_flags(void) { return 0; }
static inline void write_float_flags(float_flags flags) { (void)flags; }
static inline int float_mode_is_default(float_flags flags) { return (void)flags, 0; }
static inline void reset_environment(fenv_t *saved) { fegetenv(saved), fesetenv(FE_DFL_ENV); }
static inline void restore_environment(const fenv_t *saved) { fesetenv(saved); }

#endif

#if !defined(__x86_64__)
static inline int read_x87_flags(void) { return 0; }
static inline void write_x87_flags(int flags) { (void)flags; }
#endif

typedef struct {
    float_flags flags;
    int changed;         /* Unless this is set, the flags are all that need be restored. */
    float_environment environment;
} eigkit_float_mode;

static inline void enter_default_mode(eigkit_float_mode *mode) {
    mode->flags = read_float_flags();
    mode->changed = !float_mode_is_default(mode->flags);
    if (mode->changed) reset_environment(&mode->environment);
}

static inline void restore_mode(const eigkit_float_mode *mode) {
    if (mode->changed) restore_environment(&mode->environment);
    write_float_flags(mode->flags);
}

#endif
