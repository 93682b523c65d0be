#include "probe_kernel.h"

#include "double_double.h"

static double plain(double a, double b, double c) { return (splat(a) * splat(b) + splat(c))[0]; }

/* A compiler may refrain from fusing a product that has other uses, so it must not see them. */
static Products products(double a, double b, double c) {
    double (*volatile apart)(double, double, double) = plain;
    ddvec exact = two_product(splat(a), splat(b));
    vec sum = muladd(splat(a), splat(b), splat(c));
    return (Products){.high = exact.hi[0], .low = exact.lo[0], .muladd = sum[0],
                      .plain = apart(a, b, c)};
}

DEFINE_KERNELS(probe) = {products};
