"""Shapes, dtypes, strides, `out`, threads and errors of the 3×3 functions."""

import doctest
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from interrupts import interrupted
from numpy.lib.stride_tricks import as_strided
from numpy.linalg import LinAlgError
from numpy.testing import assert_allclose, assert_array_equal

import eigkit
from eigkit import eigh3, eigh3_components, eigvalsh3
from eigkit.gallery import random_tensors


def components(a):
    return [a[..., i, j] for i, j in zip(*np.triu_indices(3), strict=True)]


def assert_same(results, expected):
    for result, wanted in zip(results, expected, strict=True):
        assert_array_equal(result, wanted, strict=True)


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("function", [eigh3, eigvalsh3, eigh3_components])
def test_docstring_examples(function):
    [example] = doctest.DocTestFinder().find(function)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.parametrize("uplo", "LUlu")
@pytest.mark.parametrize("batch", [(), (1,), (0,), (5, 0, 2), (1, 1), (4, 5), (2, 1, 3, 2)])
def test_agrees_with_numpy(rng, batch, uplo):
    a = rng.normal(size=(*batch, 3, 3))
    a.flags.writeable = False
    ours, numpys = eigh3(a, uplo), np.linalg.eigh(a, uplo)
    assert ours._fields == numpys._fields
    assert [x.shape for x in ours] == [x.shape for x in numpys]
    assert all(x.flags.c_contiguous for x in ours)
    assert_allclose(ours.eigenvalues, numpys.eigenvalues, rtol=0, atol=1e-14)
    assert_allclose(abs(ours.eigenvectors), abs(numpys.eigenvectors), rtol=0, atol=1e-12)
    assert_same([eigvalsh3(a, UPLO=uplo)], ours[:1])


@pytest.mark.parametrize(("uplo", "ignored"), [("L", np.triu), ("U", np.tril)])
def test_the_other_triangle_is_ignored(uplo, ignored):
    a = random_tensors(10)
    spoiled = np.where(ignored(1 - np.eye(3)), np.nan, a)
    assert_same(eigh3(spoiled, uplo), eigh3(a))


def test_every_length_round_the_lanes_and_blocks_stays_in_bounds():
    a = random_tensors(140)
    expected = eigh3(a)
    for n in range(len(a)):
        padded = np.full((n + 2, 3), 7.0), np.full((n + 2, 3, 3), 7.0)
        eigh3(a[:n].copy(), out=tuple(x[1:-1] for x in padded))
        assert_same([x[1:-1] for x in padded], [x[:n] for x in expected])
        assert all((x[[0, -1]] == 7).all() for x in padded)


@pytest.mark.parametrize("batch", [(), (7,), (20_000,), (3, 7000), (2, 17_000)])
@pytest.mark.parametrize("dtype", ["?", "i1", "u2", "i8", "f2", "f4", ">f4", ">f8", "g"])
def test_every_dtype_is_solved_in_double_precision(rng, dtype, batch):
    a = rng.uniform(0, 10, (*batch, 3, 3)).round(1).astype(dtype)
    wanted = np.float32 if dtype in ("f2", "f4", ">f4") else np.float64
    expected = [x.astype(wanted) for x in eigh3(a.astype(float), "U")]
    assert_same(eigh3(a, "U"), expected)
    assert_same(eigh3_components(*components(a)), expected)


def scrambled(rng, values):
    """A copy with its axes in random order in memory, reversed, spread out and misaligned."""
    order = rng.permutation(values.ndim)
    steps = rng.choice([1, 1, 1, -1, 2], values.ndim)
    shape = (np.array(values.shape) * abs(steps))[order]
    memory = np.zeros(shape.prod() * values.itemsize + 1, np.uint8)
    memory = memory[1:] if rng.integers(2) else memory[:-1]
    view = memory.view(values.dtype).reshape(shape).transpose(np.argsort(order))
    view = view[tuple(slice(None, None, step) for step in steps)]
    view[...] = values
    return view


@pytest.mark.parametrize("seed", range(60))
def test_any_strides_give_the_same_bits(seed):
    rng = np.random.default_rng(seed)
    batch = rng.choice([1, 2, 3, 9, 20], rng.integers(4))
    a = (10 * rng.normal(size=(*batch, 3, 3))).astype(rng.choice(["f4", "f8", "i4"]))
    expected = eigh3(a, "U")
    assert_same(eigh3(scrambled(rng, a), "U"), expected)
    out = tuple(scrambled(rng, np.zeros_like(x)) for x in expected)
    assert_same(eigh3(scrambled(rng, a), "U", out=out), expected)
    entries = [scrambled(rng, x[None]) for x in components(a)]
    assert_same(eigh3_components(*entries), [x[None] for x in expected])


def test_broadcast_matrices():
    a = np.broadcast_to(random_tensors(5)[:, None], (2, 5, 20, 3, 3))
    results = eigh3(a)
    assert_same(results, eigh3(a.copy()))
    assert all(x.flags.c_contiguous for x in results)


@pytest.mark.parametrize("axes", [(2, 1, 0), (1, 2, 0), (2, 0, 1)])
def test_results_follow_the_memory_order_of_the_batch(axes):
    a = random_tensors(24).reshape(2, 3, 4, 3, 3).transpose(*axes, 3, 4)
    strides = [x.strides for x in np.linalg.eigh(a)]
    assert [x.strides for x in eigh3(a)] == strides
    assert [x.strides for x in eigh3_components(0, *components(a)[1:])] == strides


def test_out_is_filled_and_returned():
    a = random_tensors(100)
    expected = eigh3(a)
    w, v = np.empty((100, 3), np.float32), np.empty((100, 3, 3))
    result = eigh3(a, out=(w, v))
    assert result.eigenvalues is w and result.eigenvectors is v
    assert_same(result, [expected.eigenvalues.astype(np.float32), expected.eigenvectors])
    for wrap in (lambda x: x), (lambda x: (x,)):
        w = np.zeros((100, 3))
        assert eigvalsh3(a, out=wrap(w)) is w
        assert_array_equal(w, expected.eigenvalues)


@pytest.mark.parametrize("which", [0, 1])
def test_one_matrix_with_one_of_its_outputs(which):
    [a] = random_tensors(1)
    expected = eigh3(a)
    given = np.zeros_like(expected[which])
    result = eigh3(a, out=(None, given) if which else (given, None))
    assert result[which] is given
    assert_same(result, expected)


OVERLAPS = {
    "in place": lambda memory: (None, memory[:-1]),
    "transposed": lambda memory: (None, memory[:-1].swapaxes(1, 2)),
    "shifted": lambda memory: (None, memory[1:]),
    "reversed": lambda memory: (None, memory[-2::-1]),
    "values in a later matrix": lambda memory: (memory[1:, :, 0], None),
}


@pytest.mark.parametrize("overlap", OVERLAPS)
@pytest.mark.parametrize("uplo", "LU")
def test_out_may_overlap_the_input(rng, overlap, uplo):
    memory = rng.normal(size=(5002, 3, 3))
    expected = eigh3(memory[:-1], uplo)
    assert_same(eigh3(memory[:-1], uplo, out=OVERLAPS[overlap](memory)), expected)


def test_out_may_be_the_fields_of_one_record():
    a = random_tensors(50)
    records = np.zeros(50, [("tag", "i1"), ("a", "f8", (3, 3)), ("w", "f8", 3)])
    records["a"] = a
    assert_same(eigh3(records["a"], out=(records["w"], records["a"])), eigh3(a))


@pytest.mark.parametrize("dtype", ["f8", "f4", "i4", ">f8"])
def test_no_full_size_temporary(dtype):
    a = np.ones((400, 1000, 3, 3), dtype).swapaxes(0, 1)
    out = eigh3(a)
    allowance = a.nbytes / 5
    assert peak_bytes(lambda: eigh3(a, "U", out=out)) < allowance
    entries = [0, *components(a)[1:]]
    peak = peak_bytes(lambda: eigh3_components(*entries, eigvals_only=True))
    assert peak < out.eigenvalues.nbytes + allowance


def test_solving_in_place_copies_nothing():
    a, w = random_tensors(10_000), np.empty((10_000, 3))
    assert peak_bytes(lambda: eigh3(a, out=(w, a))) < a.nbytes / 20


def test_components_broadcast(rng):
    entries = [rng.normal(size=shape) for shape in [(4, 1), (5,), (), (2, 4, 5), (1, 1), (4, 5)]]
    stacked = np.stack(np.broadcast_arrays(*entries), -1)[..., [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]
    assert_same(eigh3_components(*entries), eigh3(stacked))
    assert_same([eigh3_components(*entries, eigvals_only=True)], [eigvalsh3(stacked)])


@pytest.mark.parametrize("n", [5, 20_000])
@pytest.mark.parametrize(
    ("other", "dtype"),
    [(2, "f4"), (2.0, "f4"), (np.float16(2), "f4"), (np.float64(2), "f8"), ([2], "f8")],
)
def test_python_scalars_do_not_widen_components(rng, n, other, dtype):
    x = rng.normal(size=n).astype(np.float32)
    expected = eigh3_components(x.astype(float), 2, 0, 0, x.astype(float), 1)
    assert_same(eigh3_components(x, other, 0, 0, x, 1), [r.astype(dtype) for r in expected])


def test_results_do_not_depend_on_threads():
    a = random_tensors(60_000).reshape(300, 200, 3, 3)[:, :187]

    def solve(workers):
        with eigkit.set_workers(workers):
            return eigh3(a)

    expected = solve(1)
    with ThreadPoolExecutor(4) as callers:
        for results in callers.map(solve, [2, 3, 7, 2, 1, 4]):
            assert_same(results, expected)


@pytest.mark.parametrize("dtype", [float, int])
def test_a_signal_ends_a_long_call(dtype):
    """Left alone, the call would take hours."""
    n = 10**12
    a = np.broadcast_to(np.ones((3, 3), dtype), (n, 3, 3))
    w = as_strided(np.zeros(3), (n, 3), (0, 8))
    with interrupted(0.05):
        eigvalsh3(a, out=w)


@pytest.mark.parametrize("function", [eigh3, eigvalsh3])
@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ((1.0,), LinAlgError, r"shape \(\.\.\., 3, 3\), but its shape is \(\)"),
        ((np.ones(3),), LinAlgError, r"its shape is \(3,\)"),
        ((np.eye(2),), LinAlgError, r"its shape is \(2, 2\)"),
        ((np.ones((3, 3, 5)),), LinAlgError, r"its shape is \(3, 3, 5\)"),
        ((np.eye(3, dtype=complex),), TypeError, "a is complex"),
        ((np.full((3, 3), "1"),), ValueError, "a must hold numbers"),
        (([[1, 2, 3], [4, 5], [6]],), ValueError, "a is not a rectangular"),
        ((np.ma.masked_equal(np.eye(3), 0),), ValueError, "a has masked entries"),
        ((np.eye(3), "X"), ValueError, "UPLO"),
        ((np.eye(3), "LU"), ValueError, "UPLO"),
        ((np.eye(3), None), ValueError, "UPLO"),
        ((np.broadcast_to(np.eye(3), (10**15, 3, 3)),), MemoryError, "24 PB"),
    ],
)
def test_bad_matrices(function, arguments, error, words):
    with pytest.raises(error, match=words):
        function(*arguments)


def test_bad_out():
    a, w, v = np.eye(3), np.zeros(3), np.zeros((3, 3))
    for out, error, words in [
        (w, TypeError, "tuple of two"),
        ((w,), TypeError, "tuple of two"),
        (([0, 0, 0], v), TypeError, "eigenvalues must be a NumPy array"),
        ((w, v.astype(int)), TypeError, "eigenvectors must be native float32 or float64"),
        ((w.astype(w.dtype.newbyteorder()), v), TypeError, "must be native"),
        ((w, v[None]), ValueError, r"eigenvectors must have shape \(3, 3\)"),
        ((np.broadcast_to(0.0, 3), v), ValueError, "read-only"),
        ((v[0], v), ValueError, "must not overlap"),
    ]:
        with pytest.raises(error, match=words):
            eigh3(a, out=out)
    with pytest.raises(TypeError, match="one array"):
        eigvalsh3(a, out=(w, v))
    assert not w.any() and not v.any()


def test_bad_components():
    with pytest.raises(ValueError, match=r"xx has \(2,\), xy has \(3,\)"):
        eigh3_components([1, 2], [1, 2, 3], 0, 0, 0, 0)
    with pytest.raises(TypeError, match="yz is complex"):
        eigh3_components(1, 0, 0, 1, 1j, 1)
    with pytest.raises(ValueError, match="zz must be a dense numeric array"):
        eigh3_components(1, 0, 0, 1, 0, None)


class Quantity(np.ndarray):
    """As much of a quantity as eigkit looks at. Astropy's says `unit`, and the others `units`."""


def quantity(value, **unit):
    result = np.asarray(value, float).view(Quantity)
    vars(result).update(unit)
    return result


@pytest.mark.parametrize(
    "tagged",
    [
        lambda value, unit: quantity(value, unit=unit),
        lambda value, unit: quantity(value, units=unit),
        lambda value, unit: xr.DataArray(value, attrs={"units": unit}),
    ],
)
def test_components_must_share_their_unit(tagged):
    xx, yy = tagged([1.0], "MPa"), tagged([2.0], "MPa")
    assert_array_equal(eigh3_components(xx, 0, 0, yy, 0, 0, eigvals_only=True), [[0, 1, 2]])
    with pytest.raises(ValueError, match="yy is in MPa but zz is in kPa"):
        eigh3_components(xx, 0, 0, yy, 0, tagged([1000.0], "kPa"))


def test_the_labels_of_a_series_are_not_its_mask_or_its_unit():
    xx, yy = (pd.Series([k, k, k], index=["_mask", "unit", "units"]) for k in (1.0, 2.0))
    assert_array_equal(eigh3_components(xx, 0, 0, yy, 0, 0, eigvals_only=True), [[0, 1, 2]] * 3)
