"""A compiler or a C library can spoil the arithmetic or the speed without any error."""

import os
import platform
from fractions import Fraction

import numpy as np
import pytest

from eigkit._cython.bindings.probe import kernel_products, scalar_fma
from eigkit._cython.runtime import kernel_set

IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
each_kernel_set = pytest.mark.parametrize("kernels", kernel_set.SUPPORTED)


def fused(a, b, c):
    return float(Fraction(a) * Fraction(b) + Fraction(c))


@pytest.fixture
def triples(rng):
    """Sums that cancel wholly, partly or not at all, and sums just beside a tie."""
    a, b = np.ldexp(rng.normal(size=(2, 600)), rng.integers(-200, 200, (2, 600)))
    c = a * b * np.r_[-np.ones(200), rng.normal(size=200) * 1e-9 - 1, rng.normal(size=200)]
    ties = [(1 + 2.0**-k, 1 - 2.0**-k, 2.0**53 + 2) for k in range(27, 53)]
    return [*zip(a.tolist(), b.tolist(), c.tolist(), strict=True), *ties]


def test_the_fma_of_the_c_library_rounds_once(triples):
    extremes = [(1.7e308, 1.1, -1.7e308), (1e305, 1 / 3, -1e305 / 3), (1e-155, 1e-155 / 3, 5e-324)]
    for triple in triples + extremes:
        assert scalar_fma(*triple) == fused(*triple), triple


@each_kernel_set
def test_the_kernels_multiply_exactly(kernels, triples):
    for a, b, c in triples:
        products = kernel_products(kernels, a, b, c)
        assert (products["high"], products["low"]) == (a * b, fused(a, b, -(a * b)))


@each_kernel_set
def test_the_kernels_fuse_where_they_ask_and_nowhere_else(kernels, triples):
    can_fuse = kernels != "baseline" or platform.machine().lower() in ("aarch64", "arm64")
    for a, b, c in triples:
        products = kernel_products(kernels, a, b, c)
        assert products["plain"] == a * b + c
        assert products["muladd"] in (fused(a, b, c), fused(a, b, c) if can_fuse else a * b + c)


def test_every_kernel_set_that_numpy_finds_usable_is_supported():
    core = np._core if np.lib.NumpyVersion(np.__version__) >= "2.0.0" else np.core
    has = core._multiarray_umath.__cpu_features__
    expected = ["baseline"]
    if IS_X86 and has["AVX2"] and has["FMA3"]:
        expected += ["avx2", "avx512"] if has["AVX512F"] or kernel_set.EMULATES_AVX512 else ["avx2"]
    assert list(kernel_set.SUPPORTED) == expected


def test_the_widest_kernel_set_is_chosen():
    asked = os.environ.get("EIGKIT_SIMD", "").strip().lower()
    assert (asked or kernel_set.SUPPORTED[-1]) == kernel_set.ACTIVE
