"""The commands that compile and link for each platform, to which setup.py adds eigkit's flags.

Zig carries Clang, a linker and the C library's headers for every platform in one package from
PyPI. It builds the wheels, and it builds on Windows, where MSVC lacks the vector extensions.
"""

import importlib.util
import re
import sysconfig
from dataclasses import dataclass
from pathlib import Path

# Zig's name for the platform of each wheel tag. The number after "gnu" is the oldest glibc.
TRIPLES = {
    "win_amd64": "x86_64-windows-gnu",
    "manylinux_2_28_x86_64": "x86_64-linux-gnu.2.28",
    "manylinux_2_28_aarch64": "aarch64-linux-gnu.2.28",
    "macosx_11_0_arm64": "aarch64-macos.11.0",
}
FREE_THREADED = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
VERSION = sysconfig.get_python_version() + ("t" if FREE_THREADED else "")
ABI = VERSION.replace(".", "")


@dataclass
class Toolchain:
    platform: str  # names the system and the architecture, as a wheel tag does
    compile: list[str]
    link: list[str]
    libraries: list[str]  # these follow the objects
    include_dirs: list[str]

    @property
    def has_x86(self) -> bool:
        return bool(re.search("x86_64|amd64|universal", self.platform))


def zig_cc(target: str) -> list[str]:
    package = importlib.util.find_spec("ziglang")
    if package is None or package.origin is None:
        raise SystemExit(f"Building eigkit for {target} needs Zig: pip install ziglang")
    return [str(Path(package.origin).with_name("zig")), "cc", "-target", TRIPLES[target]]


def zig(target: str, prefix: Path, include_dirs: list[str]) -> Toolchain:
    """Zig, set up to build modules for the Python that is installed in `prefix`."""
    cc = zig_cc(target)
    compile, link = [*cc, "-DNDEBUG", "-fwrapv", "-Wall"], [*cc, "-O2", "-shared", "-s"]
    if target.startswith("win"):
        # Python's headers for Windows leave these two to MSVC and to the build.
        compile += ["-DMS_WIN64=", *["-DPy_GIL_DISABLED=1"] * FREE_THREADED]
        libraries = [str(prefix / "libs" / f"python{ABI}.lib")]
        # Zig would link its own fma, which never uses the processor's, in place of Microsoft's.
        link += ["-Wl,-u,__imp_fma"]
    else:
        compile += ["-fPIC", "-pthread"]
        libraries = ["-pthread", "-lm"]
    if target.startswith("macosx"):
        link += ["-undefined", "dynamic_lookup"]
    return Toolchain(target, compile, link, libraries, include_dirs)


def foreign(target: str, prefix: Path) -> Toolchain:
    """Zig with the headers of another platform's Python and NumPy, whose types differ from ours."""
    home = Path(prefix, "include", "" if target.startswith("win") else f"python{VERSION}")
    numpy = site_packages(target, prefix) / "numpy/_core/include"
    for header in (home / "Python.h", numpy / "numpy/arrayobject.h"):
        if not header.exists():
            raise SystemExit(f"Building eigkit for {target} needs {header}")
    return zig(target, prefix, [str(numpy), str(home)])


def site_packages(target: str, prefix: Path) -> Path:
    if target.startswith("win"):
        return prefix / "Lib/site-packages"
    return prefix / f"lib/python{VERSION}/site-packages"


def module_suffix(target: str) -> str:
    if target.startswith("win"):
        return f".cp{ABI}-{target}.pyd"
    if target.startswith("macosx"):
        return f".cpython-{ABI}-darwin.so"
    return f".cpython-{ABI}-{TRIPLES[target].partition('.')[0]}.so"
