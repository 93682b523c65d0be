"""The routes that only LAPACK's routines have."""

import numpy as np
from routes import trace_of

from eigkit import lapack

N = 40
D, E = np.full(N, 2.0), np.full(N - 1, -1.0)
EIGENVALUES = 4 * np.sin(np.arange(1, N + 1) * np.pi / (2 * N + 2)) ** 2
CONFIRMED, MATCHED = "estimates confirmed by Sturm counts", "estimates matched to eigenvalues"
DECLINED = "estimates taken as consecutive"


def routes_of_dstein(w):
    trace = trace_of(lapack.dstein, D, E, w, np.ones(N, int), np.full(N, N))
    return {name: trace[name] for name in (CONFIRMED, MATCHED, DECLINED) if name in trace}


def test_dstein_searches_only_for_estimates_that_it_cannot_confirm():
    assert routes_of_dstein(EIGENVALUES[3:8]) == {CONFIRMED: 5}
    assert routes_of_dstein(EIGENVALUES[3:8] + 1e-6) == {DECLINED: 5, MATCHED: 5}
    assert routes_of_dstein(EIGENVALUES[::8]) == {DECLINED: 5, MATCHED: 5}
    assert routes_of_dstein(EIGENVALUES) == {MATCHED: N}


def test_dstedc_multiplies_only_by_a_given_basis():
    assert trace_of(lapack.dstedc, D, E, "V", np.eye(N))["product with the given basis"] == N
    assert "product with the given basis" not in trace_of(lapack.dstedc, D, E)
