"""Which methods the nonsymmetric solver uses. A fallback would hide a broken one, but for time."""

import numpy as np
from dqds_support import residual
from nonsymmetric_models import hopping
from numpy.testing import assert_allclose, assert_array_equal
from routes import trace_of, traced

from eigkit import eig_tridiagonal, eigvals_tridiagonal, gallery


def test_dqds_does_the_work():
    n = 500
    trace = trace_of(eigvals_tridiagonal, *gallery.random_nonsymmetric(n))
    assert trace["real and triple dqds"] == trace["Ehrlich-Aberth iteration"] == n
    assert "starting values from dqds" not in trace
    assert trace["work of the Ehrlich-Aberth iteration"] <= 2 * n
    assert trace["work of real dqds"] + trace["work of triple dqds"] <= 4 * n


def test_tight_clusters_start_from_two_halves():
    trace = trace_of(eigvals_tridiagonal, *gallery.bgt_test5(500))
    assert trace["starting values from dqds"] >= 1
    assert trace["starting values from two halves"] >= 500


def test_positive_products_go_to_the_symmetric_solver():
    with traced() as trace:
        w = eigvals_tridiagonal(*gallery.clement(40))
    assert_allclose(w, np.arange(-39, 40, 2), rtol=3e-16)
    assert trace["similar to a symmetric matrix"] == 40
    assert "Ehrlich-Aberth iteration" not in trace


def test_a_jordan_block_needs_no_iteration():
    with traced() as trace:
        w = eigvals_tridiagonal([-1.0], [4.0, 2.0], [1.0])
    assert_array_equal(w, [3, 3])
    assert trace["eigenvalues known exactly"] == 2
    assert "real and triple dqds" not in trace


def test_a_tiny_eigenvalue_that_the_entries_determine_is_tested_and_kept():
    with traced() as trace:
        w = eigvals_tridiagonal([-1e-20], [1.0, 0.0], [1e-20])
    assert_allclose(w, [1e-40, 1], rtol=5e-16)
    assert trace["test of tiny eigenvalues against rounding error"] == 1


def test_iterates_on_an_occupied_root_are_restarted():
    d = np.resize([1.134, -0.356, 1.202, 1.128, 0.059, -0.11], 21)
    e = np.resize([0.6636, 0.8199, -0.2299, -1.507, 0.9796, 3.339e-11], 20)
    with traced() as trace:
        w = eigvals_tridiagonal(e, d, abs(e))
    assert_allclose(w.sum(), d.sum(), rtol=1e-14)
    assert trace["iterates that converged to an occupied root"] >= 1


def test_only_clusters_get_a_second_pass():
    plain = trace_of(eig_tridiagonal, *gallery.random_nonsymmetric(30))
    assert plain["two-sided twisted factorizations"] == 30
    assert "independent vectors for clusters" not in plain
    e = np.tile([1, 1e-40], 10)[:-1]
    glued = trace_of(eig_tridiagonal, -e, np.full(20, 0.5), e)
    assert glued["independent vectors for clusters"] == 18


def test_the_skin_effect_calls_for_rayleigh_quotients():
    matrix = hopping(300, 1.5, 0.7, 0.3)
    with traced() as trace:
        w, v = eig_tridiagonal(*matrix)
    assert residual(*matrix, w, v) <= 64
    assert trace["two-sided Rayleigh quotient iteration"] >= 1
