"""Eigenvectors as a Dask array, on local schedulers and on a cluster of processes."""

import os
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import orthogonality, residual
from this_process import IS_WINE

import eigkit
from eigkit import gallery
from eigkit.distributed import eigh_tridiagonal

dask = pytest.importorskip("dask")
pytest.importorskip("dask.array")


@pytest.mark.parametrize("scheduler", ["synchronous", "threads"])
@pytest.mark.parametrize(
    "matrix",
    [
        gallery.goe(150),
        gallery.glued_wilkinson(168, glue=1e-14),
        gallery.graded(90),
        (np.ones(40), np.zeros(39)),
        (np.array([3.0]), np.empty(0)),
    ],
)
def test_chunks_are_orthogonal_even_through_clusters(matrix, scheduler):
    w, lazy = eigh_tridiagonal(*matrix, columns_per_chunk=7)
    assert lazy.chunksize == (len(w), min(7, len(w)))
    v = lazy.compute(scheduler=scheduler)
    assert residual(*matrix, w, v) <= 12 and orthogonality(v) <= 8
    assert_array_equal(lazy.blocks[0, -1].compute(), v[:, -lazy.chunks[1][-1] :])


@pytest.mark.parametrize("selection", [("i", (10, 30)), ("v", (-0.5, 0.2)), ("v", (7, 8))])
def test_selections(selection):
    d, e = gallery.legendre(60)
    w, v = eigh_tridiagonal(d, e, *selection, columns_per_chunk=4)
    expected_w, expected_v = eigkit.eigh_tridiagonal(d, e, False, *selection)
    assert_array_equal(w, expected_w)
    assert_allclose(v.compute(), expected_v, rtol=0, atol=2e-16)


def test_nothing_is_computed_early_and_later_changes_do_not_matter():
    d, e = gallery.laplacian(100_000)
    with dask.config.set({"array.chunk-size": "16MB"}):
        _, v = eigh_tridiagonal(d, e)
    assert v.nbytes == 8e10 and v.chunksize == (100_000, 16)
    d[:] = np.nan
    assert_allclose(v[:, 0].sum().compute(), np.sqrt(8 * 100_001) / np.pi)


def test_single_precision():
    w, v = eigh_tridiagonal(np.float32([2, 2]), np.float32([1]))
    assert w.dtype == v.dtype == v.compute().dtype == np.float32


def test_a_task_takes_one_thread(monkeypatch):
    _, v = eigh_tridiagonal(*gallery.legendre(10))
    seen, solve = [], eigkit.distributed.solve

    def spy(*arguments):
        seen.append(eigkit.get_workers())
        return solve(*arguments)

    monkeypatch.setattr(eigkit.distributed, "solve", spy)
    with eigkit.set_workers(4):
        v.compute(scheduler="synchronous")
    assert seen == [1]


def test_bad_input(monkeypatch):
    with pytest.raises(ValueError, match="must be 1-D"):
        eigh_tridiagonal(np.ones((2, 3)), np.ones(2))
    with pytest.raises(ValueError, match=r"e\[0\] is nan"):
        eigh_tridiagonal([1, 2], [np.nan])
    with pytest.raises(ValueError, match="columns_per_chunk must be at least 1"):
        eigh_tridiagonal([1, 2], [1], columns_per_chunk=0)
    with pytest.raises(TypeError, match="columns_per_chunk must be an integer"):
        eigh_tridiagonal([1, 2], [1], columns_per_chunk=1.5)
    monkeypatch.setitem(sys.modules, "dask.array", None)
    with pytest.raises(ImportError, match="pip install"):
        eigh_tridiagonal([1, 2], [1])


@pytest.mark.skipif(IS_WINE, reason="Dask waits for the clock to repeat, which Wine's never does")
@pytest.mark.filterwarnings("default")
def test_a_cluster_that_loses_a_worker_still_writes_every_column(tmp_path):
    distributed, zarr = pytest.importorskip("distributed"), pytest.importorskip("zarr")
    d, e = gallery.glued_wilkinson(630, glue=1e-12)
    w, v = eigh_tridiagonal(d, e, columns_per_chunk=25)
    marker = tmp_path / "a worker has died"

    def die_once(block, block_id=None):
        if block_id == (0, 12) and not marker.exists():
            marker.touch()
            os._exit(1)
        return block

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster),
    ):
        v.map_blocks(die_once, meta=np.empty((0, 0))).to_zarr(str(tmp_path / "v.zarr"))
    stored = zarr.open(str(tmp_path / "v.zarr"), mode="r")[:]
    assert marker.exists()
    assert_array_equal(stored, v.compute(scheduler="threads"))
    assert residual(d, e, w, stored) <= 12 and orthogonality(stored) <= 8
