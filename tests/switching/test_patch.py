"""patch: what it reaches, what it leaves to the originals, and how it ends."""

import importlib.util
import inspect
import pickle
import signal
import sys
import types
import weakref
from contextlib import ExitStack
from unittest import mock

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

import eigkit
from eigkit import _patch, patch
from eigkit._patch import original

D, E = np.array([1.0, 2.0, 1.0]), np.array([-1.0, -1.0])
NAMES = ("eigh_tridiagonal", "eigvalsh_tridiagonal", "eig_banded", "eigvals_banded")
# In a dict, where a patch does not look.
ORIGINALS = {name: getattr(scipy.linalg, name) for name in NAMES}
ORIGINALS |= {name: getattr(np.linalg, name) for name in ("eigh", "eigvalsh")}


def is_patched(function):
    return original(function) is not function


@pytest.fixture
def client(monkeypatch):
    module = types.ModuleType("client")
    monkeypatch.setitem(sys.modules, "client", module)
    return module


def outcome(function, *arguments, **options):
    try:
        result = function(*arguments, **options)
    except Exception as error:
        return type(error), str(error)
    return type(result), result


def test_names_imported_before_and_during_a_patch_are_reached_and_restored(client):
    exec("from scipy.linalg import eigvalsh_tridiagonal as early", vars(client))
    with patch():
        exec("from scipy.linalg import eigvals_banded as late", vars(client))
        kept = client.late
        assert_array_equal(client.early(D, E), [0, 1, 3])
        assert_array_equal(client.late([[0, *E], D]), [0, 1, 3])
        assert not is_patched(np.linalg.eigh)
    assert client.early is ORIGINALS["eigvalsh_tridiagonal"]
    assert client.late is scipy.linalg.eigvals_banded is ORIGINALS["eigvals_banded"]
    assert_array_equal(kept([[0, *E], D]), client.late([[0, *E], D]))


def test_patches_end_in_any_order_and_only_once():
    first, second = ExitStack(), ExitStack()
    handle = first.enter_context(patch(numpy=True))
    with second:
        second.enter_context(patch())
        first.close()
        with handle:
            pass
        assert is_patched(scipy.linalg.eig_banded) and not is_patched(np.linalg.eigh)
    assert not is_patched(scipy.linalg.eig_banded)


def test_the_originals_do_not_call_the_patch():
    expected = scipy.linalg.eigvalsh_tridiagonal(D, E)
    with patch():
        before = scipy.linalg.eigh_tridiagonal.calls.total()
        assert_array_equal(original(scipy.linalg.eigvalsh_tridiagonal)(D, E), expected)
        assert scipy.linalg.eigh_tridiagonal.calls.total() == before


def test_a_lazy_module_stays_unloaded(tmp_path, monkeypatch):
    (tmp_path / "lazy.py").write_text("raise RuntimeError('loaded')")
    spec = importlib.util.spec_from_file_location("lazy", tmp_path / "lazy.py")
    spec.loader = importlib.util.LazyLoader(spec.loader)
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "lazy", module)
    monkeypatch.setitem(sys.modules, "blocked", None)
    spec.loader.exec_module(module)
    with patch():
        assert type(module) is not types.ModuleType


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_errors_and_special_arrays_are_the_originals():
    calls = [
        ("eigh", (np.full((3, 3), np.nan),), {}),
        ("eigh", (np.full((2, 2), np.nan),), {}),
        ("eigh", (np.matrix([[2.0, 1, 0], [1, 2, 1], [0, 1, 2]]),), {}),
        ("eigvalsh", (scipy.sparse.eye(3),), {}),
        ("eigvalsh", (np.ones((2, 3)),), {}),
        ("eigvalsh", (np.eye(2), 3), {}),
        ("eigh_tridiagonal", (D, D), {}),
        ("eigh_tridiagonal", (D, 1j * E), {"hermitian": True}),
        ("eigh_tridiagonal", (np.ma.array(D, mask=[0, 1, 0]), E), {}),
        ("eigh_tridiagonal", (np.empty((0, 3)), np.empty((0, 2))), {}),
        ("eig_banded", ([[1.0, np.inf]],), {}),
    ]
    for name, arguments, options in calls:
        expected = outcome(ORIGINALS[name], *arguments, **options)
        with patch(numpy=True):
            function = getattr(scipy.linalg if name in NAMES else np.linalg, name)
            assert_equal(outcome(function, *arguments, **options), expected)


def test_results_come_in_the_originals_containers(rng):
    a = rng.standard_normal((4, 3, 3))
    expected = outcome(scipy.linalg.eigh_tridiagonal, [D, D], E)[0], type(np.linalg.eigh(a))
    with patch(numpy=True):
        result = np.linalg.eigh(a)
        assert (outcome(scipy.linalg.eigh_tridiagonal, [D, D], E)[0], type(result)) == expected
    assert_equal(tuple(result), tuple(eigkit.eigh3(a)))


def test_a_table_filled_under_the_patch_is_found_by_numpys_dispatch():
    with patch(numpy=True):
        handlers = {np.linalg.eigvalsh: "kept its unit"}

        class Quantity(np.ndarray):
            def __array_function__(self, function, *_):
                return handlers[function]

        assert np.linalg.eigvalsh(np.eye(3).view(Quantity)) == "kept its unit"
    assert np.linalg.eigvalsh(np.eye(3).view(Quantity)) == "kept its unit"


def test_numba_still_knows_the_function():
    numba = pytest.importorskip("numba")
    context = numba.core.registry.cpu_target.typing_context
    with patch(numpy=True):
        numba.core.registry.cpu_target.target_context.refresh()
        context.refresh()
        kind = context.resolve_value_type(np.linalg.eigvalsh)
    assert kind == context.resolve_value_type(np.linalg.eigvalsh)


def test_a_patched_function_pickles_and_keeps_its_signature():
    with patch(numpy=True):
        for function in (scipy.linalg.eig_banded, np.linalg.eigh):
            assert pickle.loads(pickle.dumps(function)) is function
            assert inspect.signature(function) == inspect.signature(original(function))


@pytest.mark.parametrize("name", ORIGINALS)
def test_a_function_pickles_on_the_other_side_of_a_patch(name):
    home = scipy.linalg if name in NAMES else np.linalg
    with patch(numpy=True):
        during, pickled = getattr(home, name), pickle.dumps(ORIGINALS[name])
        assert pickle.loads(pickled) == during
        assert pickle.loads(pickle.dumps(np.linalg.svd)) is np.linalg.svd
    assert pickle.loads(pickled) is pickle.loads(pickle.dumps(during)) is ORIGINALS[name]
    assert b"eigkit" not in pickled + pickle.dumps(during) + pickle.dumps(ORIGINALS[name])


def test_a_patched_function_has_the_originals_attributes_and_habits():
    with patch(numpy=True):
        assert np.linalg.eigh._implementation is ORIGINALS["eigh"]._implementation
        for attribute in ("__code__", "__defaults__", "__module__", "__qualname__"):
            expected = getattr(ORIGINALS["eig_banded"], attribute)
            assert getattr(scipy.linalg.eig_banded, attribute) == expected
        assert weakref.ref(scipy.linalg.eig_banded)() is scipy.linalg.eig_banded

        class Rows(list):
            spectrum = np.linalg.eigvalsh

        assert_array_equal(Rows([[2.0, 0.0], [0.0, 1.0]]).spectrum(), [1, 2])


@pytest.mark.parametrize("module", ["scipy.linalg", "scipy.linalg._decomp"])
def test_a_first_patch_under_a_mock_leaves_no_trace(module):
    _patch._stand_in.cache_clear()
    with mock.patch(f"{module}.eigvalsh_tridiagonal") as fake, patch():
        assert sys.modules[module].eigvalsh_tridiagonal is fake
    with patch():
        assert_array_equal(scipy.linalg.eigvalsh_tridiagonal(D, E), [0, 1, 3])


@pytest.mark.parametrize("kind", [ValueError, TypeError])
def test_the_error_of_a_signal_handler_is_no_refusal(kind):
    def stop(*_):
        raise kind("stop")

    class SignalsOnce(list):
        """The signal arrives while eigkit converts its argument."""

        def __array__(self, *_, **__):
            calls.append(self)
            if len(calls) == 1:
                signal.raise_signal(signal.SIGINT)
            return D

    calls, before = [], signal.signal(signal.SIGINT, stop)
    try:
        with patch(), pytest.raises(kind, match=r"^stop$"):
            scipy.linalg.eigvalsh_tridiagonal(SignalsOnce(), E)
    finally:
        signal.signal(signal.SIGINT, before)


def test_an_error_that_is_being_handled_is_not_taken_for_a_handlers():
    expected = outcome(scipy.linalg.eigh_tridiagonal, D, D)
    try:
        raise KeyError
    except KeyError:
        with patch():
            assert outcome(scipy.linalg.eigh_tridiagonal, D, D) == expected


def test_eigh_can_still_hand_over_to_numpy():
    with patch(numpy=True):
        assert_allclose(np.linalg.eigvalsh(np.ones((250, 250)))[-1], 250)


def test_only_dense_replaces_scipys_eigh(rng):
    a, b = rng.standard_normal((40, 40)), np.diag(rng.uniform(1, 2, 40))
    with patch(numpy=True):
        assert not is_patched(scipy.linalg.eigh) and not is_patched(scipy.linalg.eigvalsh)
    with patch(dense=True):
        assert all(map(is_patched, (np.linalg.eigh, scipy.linalg.eig_banded)))
        assert_equal(scipy.linalg.eigh(a, b, type=2), eigkit.linalg.eigh(a, b, type=2))
        assert_equal(scipy.linalg.eigvalsh(a), eigkit.linalg.eigvalsh(a))
        assert "cond(B)" in str(eigkit.explain(scipy.linalg.eigh, a, b))
        for function in (scipy.linalg.eigh, original(scipy.linalg.eigh)):
            assert pickle.loads(pickle.dumps(function)) is function
    assert not is_patched(scipy.linalg.eigh)


def test_errors_and_containers_of_scipys_eigh_are_the_originals():
    eye = np.eye(2)
    for arguments, options in [
        ((eye, -eye), {}),
        ((eye * np.nan,), {}),
        ((eye,), {"subset_by_index": (0, 2)}),
        ((scipy.sparse.eye(2),), {}),
        ((np.empty((0, 2, 2)),), {}),
        ((np.empty((0, 0)), eye), {}),
        (([[[2.0]], [[3.0]]],), {}),
    ]:
        expected = outcome(scipy.linalg.eigh, *arguments, **options)
        with patch(dense=True):
            assert_equal(outcome(scipy.linalg.eigh, *arguments, **options), expected)


def test_dense_reaches_pinvh_and_lobpcg(rng):
    a, start = np.diag(np.arange(1.0, 41)) + 0.1, rng.standard_normal((40, 2))
    with patch(dense=True):
        calls = scipy.linalg.eigh.calls
        with patch(dense=True):
            before = calls["served"]
        assert_allclose(scipy.linalg.pinvh(a) @ a, np.eye(40), atol=1e-13)
        assert calls["served"] == before + 1
        w = scipy.sparse.linalg.lobpcg(a, start, maxiter=200)[0]
        assert calls["served"] > before + 2
    assert_allclose(w, np.linalg.eigvalsh(a)[:-3:-1])
    assert vars(sys.modules["scipy.linalg._basic"])["_decomp"] is scipy.linalg._decomp
