"""Build the extensions: every .pyx file is a module, and every kernel is built per vector set.

EIGKIT_BUILD selects a testing variant:

checked  bounds checks, and the address and undefined-behaviour sanitizers
wide     the eight-lane AVX-512 kernels made of AVX2 instructions, to run them without AVX-512
"""

import gc
import os
import re
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

VARIANT = os.environ.get("EIGKIT_BUILD", "release")
if VARIANT not in ("release", "checked", "wide"):
    raise SystemExit(f"EIGKIT_BUILD must be release, checked or wide, not {VARIANT!r}")

ROOT = "eigkit/_cython"
JOBS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()

# A fused multiply-add that the source does not ask for would break double-double arithmetic.
COMPILE = ["-O3", "-g0", "-std=gnu11", "-ffp-contract=off", "-fno-math-errno", "-pthread"]
COMPILE += ["-include", f"{ROOT}/runtime/prelude.h", "-fvisibility=hidden"]
COMPILE += ["-Wno-unused-function"]  # Cython emits converters that nothing calls
LINK = ["-pthread"]
if VARIANT == "checked":
    SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    COMPILE += ["-O1", "-g1", "-fno-wrapv", "-fno-omit-frame-pointer", *SANITIZE]
    LINK += SANITIZE

# So would these, which are dropped from CFLAGS. Some also link in code that flushes subnormal
# numbers to zero for the whole process. prelude.h refuses any that arrive by another way.
UNSAFE = re.compile(
    "-Ofast|-mdaz-ftz|-ffp-model=(fast|aggressive)|-fno-(signed-zeros|honor-.*)"
    "|-f(fast-math|unsafe-math-optimizations|associative-math|reciprocal-math|finite-math-only"
    "|approx-func|cx-limited-range|single-precision-constant)"
)


def kernel_sets() -> dict[str, list[str]]:
    """The compiler flags of each kernel set that the target architecture has."""
    target = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
    if not re.search("x86_64|amd64|universal", target):
        return {"baseline": []}
    # A universal macOS build compiles for two architectures at once.
    prefix = ["-Xarch_x86_64"] if "macosx" in sysconfig.get_platform() else []
    avx2 = [*prefix, "-mavx2", *prefix, "-mfma"]
    wide = ["-DWIDTH=8", "-Wno-psabi"] if VARIANT == "wide" else [*prefix, "-mavx512f"]
    return {"baseline": [], "avx2": avx2, "avx512": avx2 + wide}


# dispatch.h learns from these which tables exist, so that it cannot disagree with the build.
MACROS = [
    ("AVX_KERNELS", str(int("avx2" in kernel_sets()))),
    ("EMULATE_AVX512", str(int(VARIANT == "wide"))),
]


def is_kernel(source: str) -> bool:
    return source.endswith("_kernel.c")


def with_headers(source: str) -> set[str]:
    """A C file and every header of ours that it reaches."""
    names = re.findall(r'#include "(.+)"', Path(source).read_text(encoding="utf-8"))
    paths = [os.path.normpath(Path(source).parent / name) for name in names]
    return {source}.union(*map(with_headers, paths))


class BuildWithKernels(build_ext):
    """Link each module with every build of the kernels named in its `distutils: sources`."""

    def build_extensions(self) -> None:
        self.parallel = self.parallel or JOBS
        for name in ("compiler_so", "linker_so"):
            words = getattr(self.compiler, name)
            setattr(self.compiler, name, [word for word in words if not UNSAFE.fullmatch(word)])
        kernels = sorted({x for ext in self.extensions for x in ext.sources if is_kernel(x)})
        with ThreadPoolExecutor(JOBS) as pool:
            builds = {
                source: [pool.submit(self.compile_kernel, source, name) for name in kernel_sets()]
                for source in kernels
            }
        for ext in self.extensions:
            ext.extra_objects = [job.result() for x in ext.sources for job in builds.get(x, [])]
            ext.sources = [source for source in ext.sources if not is_kernel(source)]
            headers = [name for name in ext.depends if name.endswith(".h") and ROOT in name]
            ext.depends = [*set(ext.depends).union(*map(with_headers, headers)), *ext.extra_objects]
        super().build_extensions()

    def compile_kernel(self, source: str, name: str) -> str:
        folder = os.path.join(self.build_temp, name)
        [target] = self.compiler.object_filenames([source], output_dir=folder)
        newest = max(map(os.path.getmtime, with_headers(source)))
        if self.force or not os.path.exists(target) or os.path.getmtime(target) < newest:
            macros, flags = [*MACROS, ("KERNEL_SET", name)], COMPILE + kernel_sets()[name]
            self.compiler.compile([source], folder, macros, extra_postargs=flags)
        return target


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=[ROOT, numpy.get_include()],
        define_macros=[*MACROS, ("NPY_NO_DEPRECATED_API", "NPY_1_25_API_VERSION")],
        extra_compile_args=COMPILE,
        extra_link_args=LINK,
        libraries=["m"],
    )


def extensions() -> list[Extension]:
    gc.set_threshold(200_000, 50)  # or Cython spends a third of its time looking for garbage
    return cythonize(
        [extension(source) for source in sorted(Path("eigkit").rglob("*.pyx"))],
        build_dir=f"build/{VARIANT}/cython",
        include_path=[".", ROOT],
        nthreads=JOBS,
        compiler_directives={
            "language_level": 3,
            "boundscheck": VARIANT == "checked",
            "initializedcheck": VARIANT == "checked",
            "wraparound": False,
            "cdivision": True,
            "binding": False,
            "auto_pickle": False,
            "emit_code_comments": False,
            "freethreading_compatible": True,
        },
    )


if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        cmdclass={"build_ext": BuildWithKernels},
        options={"build": {"build_base": f"build/{VARIANT}"}},
        ext_modules=extensions(),
    )
