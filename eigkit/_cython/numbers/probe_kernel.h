/* The products on which all accuracy rests, laid open so that a test can catch a toolchain that
 * spoils them. */
#ifndef EIGKIT_PROBE_H
#define EIGKIT_PROBE_H

#include "../runtime/dispatch.h"

typedef struct {
    double high, low;  /* Their sum is a b. */
    double muladd;     /* This is a b + c, fused if the kernel set can. */
    double plain;      /* This is a b + c as C writes it, which must round twice. */
} Products;

typedef struct {
    Products (*products)(double a, double b, double c);
} probe_table;

DECLARE_KERNELS(probe)

#endif
