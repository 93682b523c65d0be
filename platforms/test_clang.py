"""Build with Clang and test on free-threaded Python: `test_clang.py [PYTEST ARGUMENTS]`.

Without arguments it runs a sample of the tests of compiled code, and every test of free threading.
CLANG names the compiler, if it is not `clang` or Debian's `clang-19`.
"""

import os
import shutil
import sys

from pythons import HOME, PROJECT, conda_create, require, run

PACKAGES = ["setuptools>=69", "Cython>=3.1", "numpy", "scipy", "threadpoolctl"]
FOR_TESTS = ["mpmath", "pytest", "xarray"]
FREE_THREADING = "tests/runtime/test_free_threading.py"
LEFT_OUT = ["frameworks", "project", "tools", "runtime/test_kernel_sets.py"]
SAMPLE = ["--one-in=20", *(f"--ignore=tests/{name}" for name in LEFT_OUT)]
IS_WITHOUT_GIL = "import sys, eigkit; eigkit.show_config(); sys.exit(sys._is_gil_enabled())"


def main(arguments: list[str]) -> None:
    name = os.environ.get("CLANG") or ("clang" if shutil.which("clang") else "clang-19")
    clang = require(name, "On Debian: apt-get install clang-19")
    prefix, site = HOME / "free-threaded", PROJECT / "build/clang-tests"
    conda_create(prefix, "python-freethreading=3.14", "pip")
    python = prefix / "bin/python"
    install = [python, "-m", "pip", "install", "--quiet", "--root-user-action=ignore"]
    run(*install, *PACKAGES, *FOR_TESTS)

    # This Python's own flags suit only GCC.
    flags = {"CC": clang, "LDSHARED": f"{clang} -shared", "CFLAGS": "-DNDEBUG -fwrapv -Wall"}
    print("Compiling eigkit with Clang: a few minutes the first time.", flush=True)
    shutil.rmtree(site, ignore_errors=True)
    options = ["--no-build-isolation", "--no-deps"]
    run(*install, *options, "--target", site, ".", **flags)

    os.environ.pop("PYTHON_GIL", None)
    settings = flags | {"PYTHONPATH": str(site), "PYTHONSAFEPATH": "1"}
    run(python, "-c", IS_WITHOUT_GIL, **settings)
    for selection in [arguments] if arguments else [[FREE_THREADING], SAMPLE]:
        run(python, "-m", "pytest", *selection, **settings)


if __name__ == "__main__":
    main(sys.argv[1:])
