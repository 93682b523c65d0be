"""What an update reports to the trace."""

import numpy as np
from routes import trace_of

from eigkit import eigh_update, svd_update

W, V = np.arange(1.0, 5), np.eye(6, 4)
INSIDE, OUTSIDE = np.r_[1.0, 2, 3, 4, 0, 0], np.ones(6)
TILT = "basis tilted towards the update"


def test_an_update_outside_the_span_adds_a_root():
    assert trace_of(eigh_update, W, V, OUTSIDE) == {
        "update outside the span": 1,
        "Gram-Schmidt projection of the update": 1,
        "secular equation of the update": 5,
        "product with a Cauchy matrix": 5,
        "reorthogonalization": 1,
    }


def test_a_rest_within_rounding_error_tilts_the_basis():
    assert TILT not in trace_of(eigh_update, W, V, INSIDE)
    trace = trace_of(eigh_update, W, V, INSIDE + 1e-15 * np.eye(6)[5])
    assert trace["update inside the span"] == 1 and trace[TILT] == 4


def test_tied_poles_are_deflated():
    trace = trace_of(eigh_update, [1.0, 1, 1, 2], V, INSIDE)
    assert trace["tied poles"] == 2 and trace["secular equation of the update"] == 2


def test_a_batch_grows_together():
    trace = trace_of(eigh_update, W, V, [INSIDE, OUTSIDE])
    assert trace["basis completed from a coordinate axis"] == 1


def test_a_basis_that_has_drifted_is_repaired_further(rng):
    drifted = V + 1e-12 * rng.standard_normal(V.shape)
    assert trace_of(eigh_update, W, drifted, OUTSIDE)["reorthogonalization"] > 1


def test_each_side_of_an_svd_is_judged_by_itself():
    trace = trace_of(svd_update, V, W, V.T, INSIDE, OUTSIDE)
    assert trace["update inside the span"] == trace["update outside the span"] == 1
