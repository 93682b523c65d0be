"""`dsyev3`, cimported by an extension that is built as a user would build it."""

import importlib.util
import os
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import eigkit
from eigkit.gallery import random_tensors

CONSUMER = """
# cython: freethreading_compatible=True
from eigkit._cython.eig3 cimport dsyev3

cdef extern from "<fenv.h>" nogil:
    int FE_DIVBYZERO, FE_INVALID, FE_OVERFLOW
    int feclearexcept(int)
    int fetestexcept(int)

def element_loop(char *jobz, char *uplo, size_t a, int lda, size_t w, int count):
    cdef int info = 99, e, raised, traps = FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW
    with nogil:
        feclearexcept(traps)
        for e in range(count):
            dsyev3(jobz, uplo, <double *>a + 3 * lda * e, &lda, <double *>w + 3 * e, &info)
        raised = fetestexcept(traps)
    return info, raised
"""


@pytest.fixture(scope="module")
def dsyev3(tmp_path_factory):
    """Solve each a[e], whose rows are the columns in memory: w, the last INFO, and any traps."""
    pytest.importorskip("Cython")
    folder = tmp_path_factory.mktemp("consumer")
    (folder / "elements.pyx").write_text(CONSUMER)
    settings = {"PYTHONPATH": str(Path(eigkit.__file__).parents[1]), "CFLAGS": "-O0"}
    command = [sys.executable, "-m", "Cython.Build.Cythonize", "-3iq", "elements.pyx"]
    subprocess.run(command, cwd=folder, env=os.environ | settings, check=True)
    library = folder / f"elements{sysconfig.get_config_var('EXT_SUFFIX')}"
    spec = importlib.util.spec_from_file_location("elements", library)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)

    def call(jobz, uplo, a):
        w = np.full((len(a), 3), 7.0)
        arguments = a.ctypes.data, a.shape[-1], w.ctypes.data, len(a)
        return w, *module.element_loop(jobz.encode(), uplo.encode(), *arguments)

    return call


@pytest.mark.parametrize("lda", [3, 5])
@pytest.mark.parametrize("uplo", "LUlu")
@pytest.mark.parametrize("jobz", "VNvn")
def test_gives_the_bits_of_eigh3_and_writes_nothing_else(dsyev3, rng, jobz, uplo, lda):
    a = rng.normal(size=(50, 3, lda))
    expected = a.copy()
    values, vectors = eigkit.eigh3(a[..., :3].swapaxes(1, 2), uplo)
    if jobz in "Vv":
        expected[..., :3] = vectors.swapaxes(1, 2)
    w, info, _ = dsyev3(jobz, uplo, a)
    assert info == 0
    assert_array_equal(w, values)
    assert_array_equal(a, expected)


@pytest.mark.parametrize(
    ("jobz", "uplo", "lda", "code"),
    [("X", "L", 3, -1), ("", "", 2, -1), ("V", "X", 2, -2), ("V", "L", 2, -4)],
)
def test_the_first_bad_argument_is_reported(dsyev3, jobz, uplo, lda, code):
    a = np.ones((1, 3, lda))
    w, info, _ = dsyev3(jobz, uplo, a)
    assert info == code
    assert (w == 7).all() and (a == 1).all()


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_matrix_that_is_not_finite_is_reported(dsyev3, bad):
    a = np.ones((1, 3, 3))
    a[0, 0, 2] = bad  # row 2 of column 0
    assert dsyev3("N", "U", a)[1] == 0
    w, info, _ = dsyev3("V", "L", a)
    assert info == 1
    assert np.isnan(w).all() and np.isnan(a).all()


def test_no_floating_point_flag_is_left_raised(dsyev3, rng):
    shape = (20_000, 3, 3)
    exponents = rng.choice([0, 0, 0, -30, -79, -81, -499, -501, -1070, 1000], shape)
    a = np.ldexp(rng.integers(-1, 2, shape).astype(float), exponents)
    assert dsyev3("V", "L", a)[1:] == (0, 0)
    w, _, raised = dsyev3("V", "L", np.full((1, 3, 3), 1e308))
    assert (w[0, 2], raised) == (np.inf, 0)


def test_many_threads_may_call_it_at_once(dsyev3):
    a = random_tensors(40_000).reshape(4, -1, 3, 3)
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda part: dsyev3("V", "L", part)[0], a.copy()))
    assert_array_equal(values, eigkit.eigvalsh3(a))
