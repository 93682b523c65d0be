"""What compiled callers depend on: the signatures, Cython, Numba, and a SciPy of either width."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from capsules import capsule_name
from numpy.testing import assert_allclose
from scipy.linalg import cython_lapack as theirs

import eigkit
from eigkit import cython_lapack as ours

EXAMPLES = Path(__file__).parents[2] / "examples"
SIGNATURES = {
    "dbdsdc": "ccidddidididii",
    "dgtev": "idddddi",
    "dlaed4": "iidddddi",
    "dlaed9": "iiiiddiddddii",
    "dlasd4": "iiddddddi",
    "dlasq1": "idddi",
    "dlasq2": "idi",
    "dstebz": "cciddiidddiidiidii",
    "dstedc": "cidddidiiii",
    "dstein": "iddidiididiii",
    "dstemr": "cciddddiiiddiiiidiiii",
    "dsteqr": "cidddidi",
    "dsterf": "iddi",
    "dstev": "cidddidi",
    "dstevd": "cidddidiiii",
    "dstevr": "cciddddiididdiidiiii",
    "dsyev3": "ccdidi",
}
DGEMM = """cdef void dgemm(char *a_op, char *b_op, {0} *m, {0} *n, {0} *k, double *alpha, double *a,
    {0} *lda, double *b, {0} *ldb, double *beta, double *c, {0} *ldc) noexcept nogil"""
# It uses every bit of each integer, so narrow ones would send it astray.
WIDE_BLAS = f"""
# cython: freethreading_compatible=True
calls = []
{DGEMM.format("int64_t")}:
    cdef int64_t i, j, p
    with gil:
        calls.append((m[0], n[0], k[0], lda[0], ldb[0], ldc[0]))
    for i in range(m[0]):
        for j in range(n[0]):
            c[i + j * ldc[0]] = 0
            for p in range(k[0]):
                c[i + j * ldc[0]] += a[i + p * lda[0]] * b[p + j * ldb[0]]
"""


def python(folder, *arguments):
    path = os.pathsep.join([str(folder), str(Path(eigkit.__file__).parents[1])])
    settings = os.environ | {"PYTHONPATH": path, "CFLAGS": "-O0"}
    return subprocess.check_output(
        [sys.executable, *arguments], cwd=folder, env=settings, text=True
    )


@pytest.mark.parametrize("name", SIGNATURES)
def test_exported_signatures_never_change(name):
    types = {"i": "int *", "d": "double *", "c": "char *"}
    expected = f"void ({', '.join(types[letter] for letter in SIGNATURES[name])})"
    assert capsule_name(ours.__pyx_capi__[name]).decode() == expected
    if name in theirs.__pyx_capi__:
        scipys = capsule_name(theirs.__pyx_capi__[name]).decode()
        assert scipys.replace("__pyx_t_5scipy_6linalg_13cython_lapack_d", "double") == expected


def test_nothing_else_is_exported():
    assert set(ours.__pyx_capi__) == set(SIGNATURES)


def test_the_example_extension_builds_and_runs(tmp_path):
    shutil.copytree(EXAMPLES / "extension", tmp_path, dirs_exist_ok=True)
    python(tmp_path, "setup.py", "-q", "build_ext", "--inplace")
    output = python(tmp_path, "-c", "import ritz; print(ritz.ritz_values([5, 5, 5], [3, 4]))")
    values, bounds = np.array(eval(output))
    assert_allclose(values, [0, 5, 10])
    assert_allclose(bounds, [0.8 / 2**0.5, 0.6, 0.8 / 2**0.5])


def test_scipys_names_for_integers_and_logicals(tmp_path):
    (tmp_path / "caller.pyx").write_text(
        "from eigkit.cython_lapack cimport blas_bint, blas_int, dstemr\n"
        "cdef blas_int i\ncdef blas_bint tryrac\ncdef double x\n"
        "dstemr('N', 'A', &i, &x, &x, &x, &x, &i, &i, &i, &x, &x, &i, &i, &i, &tryrac, &x, &i,"
        " &i, &i, &i)\n"
    )
    python(tmp_path, "-m", "cython", "-3", "-I", Path(eigkit.__file__).parents[1], "caller.pyx")
    assert (tmp_path / "caller.c").exists()


def test_numba_calls_the_routines_in_a_parallel_loop_as_the_manual_shows(tmp_path):
    pytest.importorskip("numba")
    example = EXAMPLES / "extension" / "from_numba.py"
    summary, _, error = python(tmp_path, example).partition(", largest error")
    assert summary == "500 matrices, 0 failures" and float(error) < 4e-15
    manual = (EXAMPLES.parent / "docs" / "guide" / "cython.md").read_text(encoding="utf-8")
    assert manual.split("```python")[1].split("```")[0] in example.read_text(encoding="utf-8")


def test_no_source_depends_on_scipys_declarations():
    """They differ with the width of its integers, and would tie a build to one."""
    sources = [x for end in ("pyx", "pxd") for x in (EXAMPLES.parent / "eigkit").rglob(f"*.{end}")]
    lines = [line for path in sources for line in path.read_text(encoding="utf-8").splitlines()]
    assert sources and not [
        line for line in lines if line.startswith(("from scipy", "cimport scipy"))
    ]


def test_a_scipy_with_wide_integers(tmp_path):
    declarations = "from libc.stdint cimport int64_t\nctypedef int64_t blas_int\n"
    (tmp_path / "wide.pxd").write_text(declarations + DGEMM.format("int64_t"))
    (tmp_path / "wide.pyx").write_text(WIDE_BLAS)
    python(tmp_path, "-m", "Cython.Build.Cythonize", "-3", "-i", "-q", "wide.pyx")
    script = """if True:
        import scipy.linalg.cython_blas, wide
        scipy.linalg.cython_blas.__pyx_capi__.update(wide.__pyx_capi__)
        from eigkit import lapack
        _, z, info = lapack.dstedc([9, 16], [12], z=[[0, 5], [10, 0]])
        print((z.tolist(), info, wide.calls))
    """
    z, info, calls = eval(python(tmp_path, "-c", script))
    assert (info, calls) == (0, [(2,) * 6])
    assert_allclose(z, [[-3, 4], [8, 6]])


def test_importing_eigkit_leaves_scipy_linalg_alone(tmp_path):
    script = "import sys, eigkit; print('scipy.linalg' in sys.modules)"
    assert python(tmp_path, "-c", script) == "False\n"
