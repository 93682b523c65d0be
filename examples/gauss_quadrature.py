"""Gauss–Laguerre quadrature, with weights that are right however small they are.

The integral of x^k exp(-x) over the positive half line is k!, and a rule with n nodes is exact
for k < 2n. For large k the sum comes from far nodes, whose weights are as small as 1e-162. They
are squares of eigenvector components, which must be accurate relative to their own size.
"""

import math

import numpy as np
import scipy.linalg

import eigkit

d, e = eigkit.gallery.laguerre(100)
rule = eigkit.gauss_quadrature(d, e)

w, v = scipy.linalg.eigh_tridiagonal(d, e)
scipy_rule = w, v[0] ** 2


def relative_error(rule, k):
    nodes, weights = rule
    return abs(np.sum(weights * nodes**k) / math.factorial(k) - 1)


print("Relative error in the integral of x^k exp(-x)")
print("  k   eigkit  scipy.linalg")
for k in (0, 10, 25, 50, 100):
    print(f"{k:3}  {relative_error(rule, k):7.0e}  {relative_error(scipy_rule, k):12.0e}")
