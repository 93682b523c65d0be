"""What Python loads before a program under ``eigkit run``.

It waits for the program to import a library that is to be patched. Until then it imports no file,
so that the program finds its own modules, and can still set the environment that NumPy reads.
"""

import atexit
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType

    from ..._patch import StandIn

_FOLDER = os.path.dirname(__file__)
_HOME_OF_EIGKIT = os.path.normpath(os.path.join(_FOLDER, "..", "..", ".."))


def _standard_path() -> list[str]:
    """The folders of the standard library."""
    given = {os.path.abspath(x) for x in os.environ.get("PYTHONPATH", "").split(os.pathsep) if x}
    installed = [x for x in sys.path if x.startswith((sys.base_prefix, sys.base_exec_prefix))]
    return [folder for folder in installed if folder not in given and "-packages" not in folder]


def _take_modules(packages: set[str]) -> "dict[str, ModuleType]":
    names = [name for name in list(sys.modules) if name.partition(".")[0] in packages]
    return {name: sys.modules.pop(name) for name in names}


class Patcher:
    """An import hook that finds nothing itself, and calls `patch` after the first of `triggers`."""

    def __init__(self, flags: set[str]) -> None:
        self.flags, self.process = flags, os.getpid()
        # Every flag replaces or watches NumPy's functions. A package that imports NumPy must be
        # whole before the patch can use it.
        self.triggers = {"numpy", "scipy", "eigkit"} if flags else {"scipy.linalg", "eigkit"}
        self.stand_ins: list[StandIn] = []
        self.preloaded = {*sys.modules, *sys.builtin_module_names}
        self.standard_path = _standard_path()

    def find_spec(
        self, name: str, path: "Sequence[str] | None", target: "ModuleType | None" = None
    ) -> "ModuleSpec | None":
        if name not in self.triggers:
            return None
        later = sys.meta_path[sys.meta_path.index(self) + 1 :]
        specs = (x.find_spec(name, path, target) for x in later if hasattr(x, "find_spec"))
        spec = next(filter(None, specs), None)
        if spec is None or spec.loader is None:
            return spec
        execute = spec.loader.exec_module

        def exec_module(module: "ModuleType") -> None:
            is_first, self.triggers = bool(self.triggers), set()
            execute(module)
            if is_first:
                self.patch()

        vars(spec.loader)["exec_module"] = exec_module
        return spec

    def shadowed(self) -> set[str]:
        """The standard modules whose names the program uses for its own."""
        from importlib.machinery import PathFinder
        from itertools import takewhile

        own_path = list(takewhile(lambda folder: folder not in self.standard_path, sys.path))
        specs = (PathFinder.find_spec(x, own_path) for x in sys.stdlib_module_names)
        return {spec.name for spec in specs if spec and spec.origin} - self.preloaded

    def patch(self) -> None:
        """eigkit and its imports get the standard modules, and the program keeps its own."""
        shadowed, path = self.shadowed(), sys.path
        own = _take_modules(shadowed)
        sys.path = [*self.standard_path, *path, _HOME_OF_EIGKIT]
        try:
            from eigkit._patch import patch, watch

            patch(numpy="numpy" in self.flags, dense="dense" in self.flags)
            if "report" in self.flags:
                self.stand_ins = watch()
        finally:
            sys.path = path
            _take_modules(shadowed)
            sys.modules.update(own)

    def report(self) -> None:
        if os.getpid() != self.process:  # A forked child inherits the counts.
            return
        lines = [
            f"{x.name}: {x.calls['served']} served, {x.calls['passed on']} passed to the original"
            for x in self.stand_ins
            if x.calls["served"] or x.calls["passed on"]
        ]
        lines += [
            f"{x.name}: --{x.option} would have served {x.calls['missed']}, "
            f"which took {x.missed_seconds:.3f} s"
            for x in self.stand_ins
            if x.calls["missed"]
        ]
        for line in lines or ["this process never called a function that eigkit replaces"]:
            print(f"eigkit: {line}", file=sys.stderr)


def _start() -> None:
    flags = set(os.environ.pop("_EIGKIT_RUN").split(",")) - {"run"}
    if given := os.environ.pop("PYTHONPATH").partition(os.pathsep)[2]:
        os.environ["PYTHONPATH"] = given
    sys.path.remove(_FOLDER)
    patcher = Patcher(flags)
    if patcher.triggers.isdisjoint(sys.modules):
        sys.meta_path.insert(0, patcher)
    else:  # A .pth file has imported one.
        patcher.patch()
    if "report" in flags:
        atexit.register(patcher.report)
    # Give way to the installation's own module. If it has none, Python ignores the error.
    del sys.modules[__name__]
    __import__(__name__)


if __name__ == "sitecustomize":
    _start()
