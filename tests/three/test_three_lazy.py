"""The 3×3 functions on Dask arrays and through xarray."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.linalg import LinAlgError
from numpy.testing import assert_array_equal

from eigkit import _three_batches, eigh3, eigh3_components, eigvalsh3

da = pytest.importorskip("dask.array")


@pytest.fixture
def a(rng):
    return rng.normal(size=(10, 4, 3, 3))


@pytest.fixture
def solved(monkeypatch):
    """The shapes of the batches that have reached the compiled solver."""
    shapes, solve = [], _three_batches.solve

    def spy(inputs, w, *v):
        shapes.append(w.shape[:-1])
        solve(inputs, w, *v)

    monkeypatch.setattr(_three_batches, "solve", spy)
    return shapes


def unreadable(shape, chunks):
    """A Dask array that raises as soon as any of it is computed."""

    def refuse(chunk):
        raise AssertionError("a chunk was computed")

    return da.zeros(shape, chunks=chunks).map_blocks(refuse, meta=np.empty((0,) * len(shape)))


def assert_computes_to(lazy, expected):
    assert [(type(x), x.dtype) for x in lazy] == [(da.Array, x.dtype) for x in expected]
    for result, wanted in zip(da.compute(*lazy), expected, strict=True):
        assert_array_equal(result, wanted, strict=True)


@pytest.mark.parametrize("dtype", ["f8", "f4", "i2"])
@pytest.mark.parametrize("uplo", "LU")
@pytest.mark.parametrize("chunks", [(3, 2, 3, 3), (4, 4, 1, 2), -1])
def test_dask_gives_the_same_bits(a, chunks, uplo, dtype):
    a = (10 * a).astype(dtype)
    lazy = da.from_array(a, chunks)
    assert_computes_to(eigh3(lazy, uplo), eigh3(a, uplo))
    assert_computes_to([eigvalsh3(lazy, uplo)], [eigvalsh3(a, uplo)])


@pytest.mark.parametrize("index", [(0, 0), slice(0)])
def test_one_matrix_and_none(a, index):
    assert_computes_to(eigh3(da.from_array(a[index])), eigh3(a[index]))


def test_nothing_is_computed_until_asked():
    huge = unreadable((10**11, 3, 3), (10**9, 3, 3))
    x = huge[:, 0, 0]
    for w, v in eigh3(huge), eigh3_components(x, x, 0, x, 0, 1):
        assert w.chunks == huge.chunks[:2] and v.chunks == huge.chunks
    assert eigvalsh3(huge).shape == (10**11, 3)


def test_each_chunk_is_solved_once_and_only_if_needed(a, solved):
    w, v = eigh3(da.from_array(a, (5, 2, 3, 3)))
    assert solved == []
    da.compute(w, v)
    assert solved == [(5, 2)] * 4
    v[0, 0].compute()
    assert len(solved) == 5


def test_different_calls_share_a_graph_without_clashing(a):
    lazy = da.from_array(a, (5, 2, 3, 3))
    calls = [lambda x: eigh3(x, "L"), lambda x: eigh3(x, "U"), lambda x: [eigvalsh3(x)]]
    assert_computes_to([r for f in calls for r in f(lazy)], [r for f in calls for r in f(a)])
    assert eigvalsh3(lazy).name == eigvalsh3(lazy).name


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_components_mix_chunkings_arrays_and_scalars(a, dtype):
    x, y, z = a.astype(dtype)[..., 0].transpose(2, 0, 1)
    eager = [x, y, 0.1, z, x[0], y[:, :1]]
    lazy = [da.from_array(x, 3), da.from_array(y, 2), 0.1, z, x[0], da.from_array(y[:, :1], 4)]
    expected = eigh3_components(*eager)
    assert_computes_to(eigh3_components(*lazy), expected)
    assert_computes_to([eigh3_components(*lazy, eigvals_only=True)], expected[:1])


def test_lengths_may_be_unknown(a):
    a = a[:, 0]
    lazy = da.from_array(a, (3, 3, 3))
    assert_computes_to(eigh3(lazy[lazy[:, 0, 0] > 0]), eigh3(a[a[:, 0, 0] > 0]))

    def masked_components(t):
        x, y = (t[:, i, 0][t[:, 0, 0] > 0] for i in range(2))
        return eigh3_components(x, y, 0, x, y, 1)

    assert_computes_to(masked_components(lazy), masked_components(a))


def test_graphs_reach_other_processes(a):
    w = eigvalsh3(da.from_array(a, (5, 4, 3, 3)))
    assert_array_equal(w.compute(scheduler="processes", num_workers=1), eigvalsh3(a))


def test_errors_come_before_any_computation():
    lazy = unreadable((4, 3, 3), 3)
    with pytest.raises(LinAlgError, match=r"its shape is \(4, 3, 2\)"):
        eigh3(lazy[..., :2])
    with pytest.raises(TypeError, match="a is complex"):
        eigh3(lazy * 1j)
    with pytest.raises(ValueError, match="UPLO"):
        eigh3(lazy, "X")
    with pytest.raises(TypeError, match="out cannot be used with a Dask array"):
        eigvalsh3(lazy, out=np.empty((4, 3)))
    with pytest.raises(ValueError, match=r"xx has \(4,\), xy has \(3,\)"):
        eigh3_components(lazy[:, 0, 0], lazy[0, 0], 0, 0, 0, 0)


def test_numpy_input_does_not_import_dask():
    script = "import sys, eigkit; eigkit.eigh3([[1] * 3] * 3); sys.exit('dask' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("mode", ["forbidden", "allowed", "parallelized"])
def test_xarray(a, mode, solved):
    xr = pytest.importorskip("xarray")
    # The matrix axes come first, so xarray passes a transposed view.
    field = xr.DataArray(a, dims=["x", "y", "i", "j"]).transpose("i", "j", ...).copy()
    if mode != "forbidden":
        field = field.chunk(x=3)
    options = {
        "output_core_dims": [["mode"], ["i", "mode"]],
        "dask": mode,
        "output_dtypes": [float, float],
        "dask_gufunc_kwargs": {"output_sizes": {"mode": 3, "i": 3}},
    }
    entries = [field[j, i] for i, j in zip(*np.triu_indices(3), strict=True)]
    both = [
        xr.apply_ufunc(eigh3, field, input_core_dims=[["i", "j"]], **options),
        xr.apply_ufunc(eigh3_components, *entries, **options),
    ]
    assert len(solved) == (2 if mode == "forbidden" else 0)
    for w, v in both:
        assert w.dims == ("x", "y", "mode") and v.dims == ("x", "y", "i", "mode")
        assert_array_equal(w, eigvalsh3(a))
        assert_array_equal(v, eigh3(a).eigenvectors)
