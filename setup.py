"""Build the extensions: every .pyx file is a module, and every kernel is built per vector set.

EIGKIT_BUILD selects a testing variant:

checked  bounds checks, and the address and undefined-behaviour sanitizers
wide     the eight-lane AVX-512 kernels made of AVX2 instructions, to run them without AVX-512
"""

import os
import sysconfig
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

VARIANT = os.environ.get("EIGKIT_BUILD", "release")
if VARIANT not in ("release", "checked", "wide"):
    raise SystemExit(f"EIGKIT_BUILD must be release, checked or wide, not {VARIANT!r}")

KERNELS = Path("eigkit/_cython/kernels")
HEADERS = sorted(str(path) for path in Path("eigkit").rglob("*.h"))

# A fused multiply-add that the source does not ask for would break double-double arithmetic.
COMPILE = ["-O3", "-g0", "-std=gnu11", "-ffp-contract=off", "-fno-math-errno", "-pthread"]
COMPILE += ["-Wno-unused-function"]  # Cython emits converters that nothing calls
LINK = ["-pthread"]
if VARIANT == "checked":
    SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    COMPILE += ["-O1", "-g1", "-fno-wrapv", "-fno-omit-frame-pointer", *SANITIZE]
    LINK += SANITIZE


def kernel_sets() -> dict[str, list[str]]:
    """The compiler flags of each kernel set that the target architecture has."""
    target = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
    if "x86_64" not in target and "universal" not in target:
        return {"baseline": []}
    # A universal macOS build compiles for two architectures at once.
    prefix = ["-Xarch_x86_64"] if "macosx" in sysconfig.get_platform() else []
    avx2 = [*prefix, "-mavx2", *prefix, "-mfma"]
    wide = ["-DWIDTH=8", "-Wno-psabi"] if VARIANT == "wide" else [*prefix, "-mavx512f"]
    return {"baseline": [], "avx2": avx2, "avx512": avx2 + wide}


class BuildWithKernels(build_ext):
    """Link each module with every build of the kernels named in its `distutils: sources`."""

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extension(self, ext: Extension) -> None:
        kernels = [source for source in ext.sources if Path(source).parent == KERNELS]
        ext.sources = [source for source in ext.sources if source not in kernels]
        ext.depends = [*ext.depends, *kernels, *(HEADERS if kernels else [])]
        ext.extra_objects = [
            self.compile_kernel(ext.name, source, name, flags)
            for source in kernels
            for name, flags in kernel_sets().items()
        ]
        super().build_extension(ext)

    def compile_kernel(self, module: str, source: str, name: str, flags: list[str]) -> str:
        folder = os.path.join(self.build_temp, module, name)
        [target] = self.compiler.object_filenames([source], output_dir=folder)
        newest = max(map(os.path.getmtime, [source, *HEADERS]))
        if self.force or not os.path.exists(target) or os.path.getmtime(target) < newest:
            macros = [("KERNEL_SET", name)]
            self.compiler.compile([source], folder, macros, extra_postargs=COMPILE + flags)
        return target


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=["eigkit/_cython", numpy.get_include()],
        define_macros=[
            ("NPY_NO_DEPRECATED_API", "NPY_1_25_API_VERSION"),
            ("EMULATE_AVX512", str(int(VARIANT == "wide"))),
        ],
        extra_compile_args=COMPILE,
        extra_link_args=LINK,
        libraries=["m"],
    )


setup(
    cmdclass={"build_ext": BuildWithKernels},
    options={"build": {"build_base": f"build/{VARIANT}"}},
    ext_modules=cythonize(
        [extension(source) for source in sorted(Path("eigkit").rglob("*.pyx"))],
        build_dir=f"build/{VARIANT}/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": VARIANT == "checked",
            "initializedcheck": VARIANT == "checked",
            "wraparound": False,
            "cdivision": True,
        },
    ),
)
