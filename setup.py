"""Build the extensions: every .pyx file is a module, and every kernel is built per vector set.

EIGKIT_BUILD selects a testing variant:

checked  bounds checks, and the address and undefined-behaviour sanitizers
wide     the eight-lane AVX-512 kernels made of AVX2 instructions, to run them without AVX-512

EIGKIT_TARGET is the wheel tag of another platform to build for, and EIGKIT_TARGET_PYTHON is the
folder of that platform's Python. platforms/wheels.py sets both.
"""

import logging
import os
import re
import subprocess
import sys
import sysconfig
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

sys.path.insert(0, str(Path(__file__).resolve().with_name("platforms")))
import toolchains
from toolchains import Toolchain
from translation import c_sources, translate_all

VARIANT = os.environ.get("EIGKIT_BUILD", "release")
if VARIANT not in ("release", "checked", "wide"):
    raise SystemExit(f"EIGKIT_BUILD must be release, checked or wide, not {VARIANT!r}")
TARGET = os.environ.get("EIGKIT_TARGET", "")
if TARGET and TARGET not in toolchains.TRIPLES:
    raise SystemExit(f"EIGKIT_TARGET must be one of {list(toolchains.TRIPLES)}, not {TARGET!r}")

ROOT = "eigkit/_cython"
JOBS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()

# A fused multiply-add that the source does not ask for would break double-double arithmetic.
COMPILE = ["-O3", "-g0", "-std=gnu11", "-ffp-contract=off", "-fno-math-errno"]
COMPILE += ["-include", f"{ROOT}/runtime/prelude.h", "-fvisibility=hidden"]
COMPILE += ["-Wno-unused-function"]  # Cython emits converters that nothing calls
LINK = []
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


def kernel_sets(tools: Toolchain) -> dict[str, list[str]]:
    """The compiler flags of each kernel set that the target architecture has."""
    if not tools.has_x86:
        return {"baseline": []}
    # A universal macOS build compiles for two architectures at once.
    prefix = ["-Xarch_x86_64"] if sys.platform == "darwin" and not TARGET else []
    avx2 = [*prefix, "-mavx2", *prefix, "-mfma"]
    wide = ["-DWIDTH=8", "-Wno-psabi"] if VARIANT == "wide" else [*prefix, "-mavx512f"]
    return {"baseline": [], "avx2": avx2, "avx512": avx2 + wide}


def builds(source: str, tools: Toolchain) -> dict[str, list[str]]:
    """The command for each build of a C file, without its output. A kernel has one per set."""
    sets = kernel_sets(tools)
    # dispatch.h learns from these which tables exist, so that it cannot disagree with the build.
    macros = [f"-DAVX_KERNELS={int('avx2' in sets)}", f"-DEMULATE_AVX512={int(VARIANT == 'wide')}"]
    command = [*tools.compile, *macros, "-c", source, *COMPILE]
    if source.endswith("_kernel.c"):
        return {name: [*command, f"-DKERNEL_SET={name}", *flags] for name, flags in sets.items()}
    folders = [f"-I{folder}" for folder in (ROOT, *tools.include_dirs)]
    return {"common": [*command, "-DNPY_NO_DEPRECATED_API=NPY_1_25_API_VERSION", *folders]}


def effort(source: str) -> tuple[bool, int]:
    """Ranks the files by their time to compile. The slow ones start first, so no core ends idle."""
    return source.endswith("_kernel.c"), os.path.getsize(source)


@cache
def with_headers(source: str) -> set[str]:
    """A C file and every header of ours that it reaches."""
    names = re.findall(r'#include "(.+)"', Path(source).read_text(encoding="utf-8"))
    paths = [Path(folder, name) for name in names for folder in (Path(source).parent, ROOT)]
    ours = [os.path.normpath(path) for path in paths if path.exists()]
    return {source}.union(*map(with_headers, ours))


class BuildModules(build_ext):
    """Link each module with every build of the C files named in its `distutils: sources`."""

    def build_extensions(self) -> None:
        tools, jobs = self.toolchain(), int(self.parallel or JOBS)
        modules = {ext.name: Path(ext.sources[0]) for ext in self.extensions}
        folder, checked = Path("build", VARIANT, "cython"), VARIANT == "checked"
        outputs = translate_all(modules.values(), folder, checked, bool(self.force), jobs)
        sources = {name: [str(outputs[x]), *c_sources(x)] for name, x in modules.items()}
        pool = ThreadPoolExecutor(jobs)
        try:
            objects = {}
            for x in sorted(set().union(*sources.values()), key=effort, reverse=True):
                objects[x] = [pool.submit(self.compile, x, *y) for y in builds(x, tools).items()]
            links = [
                pool.submit(self.link, name, [job for x in files for job in objects[x]], tools)
                for name, files in sources.items()
            ]
            for job in links:
                job.result()
        finally:
            pool.shutdown(cancel_futures=True)

    def toolchain(self) -> Toolchain:
        if TARGET:
            return toolchains.foreign(TARGET, Path(os.environ.get("EIGKIT_TARGET_PYTHON", "")))
        import numpy

        folders = [numpy.get_include(), *self.include_dirs]
        if sys.platform == "win32":
            if self.plat_name != "win-amd64":
                raise SystemExit(f"On Windows eigkit builds for win-amd64, not {self.plat_name}")
            return toolchains.zig("win_amd64", Path(sys.base_prefix), folders)
        architectures = os.environ.get("ARCHFLAGS", "") if sys.platform == "darwin" else ""
        flags = ["-pthread", *architectures.split()]
        compile, link = (
            [word for word in [*command, *flags] if not UNSAFE.fullmatch(word)]
            for command in (self.compiler.compiler_so, self.compiler.linker_so)
        )
        platform = architectures or sysconfig.get_platform()
        return Toolchain(platform, compile, link, ["-lm"], folders)

    def compile(self, source: str, build: str, command: list[str]) -> str:
        path = Path(source)
        target = Path(self.build_temp, build, path.parent.name, path.name + ".o")
        inputs = with_headers(source) | {f"{ROOT}/runtime/prelude.h"}
        self.make(target, inputs, command)
        return str(target)

    def link(self, name: str, jobs: list[Future[str]], tools: Toolchain) -> None:
        objects = [job.result() for job in jobs]
        target = Path(self.build_temp, "linked", self.get_ext_filename(name))
        self.make(target, set(objects), [*tools.link, *objects, *tools.libraries, *LINK])
        # A linker for Windows leaves other files beside the module, which no wheel should hold.
        final = Path(self.get_ext_fullpath(name))
        final.parent.mkdir(parents=True, exist_ok=True)
        self.copy_file(str(target), str(final), level=0)

    def make(self, target: Path, inputs: set[str], command: list[str]) -> None:
        """Run the command, unless the same one made the target after the inputs last changed."""
        record = target.with_name(target.name + ".command")
        line = " ".join(command)
        if not self.force and target.exists() and record.exists():
            fresh = record.stat().st_mtime >= max(map(os.path.getmtime, inputs))
            if fresh and record.read_text(encoding="utf-8") == line:
                return
        target.parent.mkdir(parents=True, exist_ok=True)
        record.unlink(missing_ok=True)
        self.announce(line, level=logging.INFO)
        try:
            subprocess.run([*command, "-o", str(target)], check=True)
        except FileNotFoundError:
            raise CompileError(f"eigkit needs GCC or Clang, and {command[0]} is missing") from None
        except subprocess.CalledProcessError:
            raise CompileError(f"This command failed: {line}") from None
        record.write_text(line, encoding="utf-8")

    def get_ext_filename(self, fullname: str) -> str:
        if TARGET:
            return os.path.join(*fullname.split(".")) + toolchains.module_suffix(TARGET)
        return super().get_ext_filename(fullname)


def extensions() -> list[Extension]:
    sources = sorted(Path("eigkit").rglob("*.pyx"))
    return [Extension(".".join(x.with_suffix("").parts), [x.as_posix()]) for x in sources]


if __name__ == "__main__":  # Cython's worker processes may import this file
    options = {"build": {"build_base": os.path.join("build", VARIANT, TARGET)}}
    if TARGET:
        options["bdist_wheel"] = {"plat_name": TARGET}
    setup(cmdclass={"build_ext": BuildModules}, options=options, ext_modules=extensions())
