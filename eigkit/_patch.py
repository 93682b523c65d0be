"""Putting eigkit's solvers in the place of SciPy's and NumPy's, throughout a program."""

import copyreg
import functools
import importlib
import pkgutil
import sys
import threading
import traceback
from collections import Counter
from collections.abc import Callable, Iterable
from types import FunctionType, MethodType, ModuleType
from typing import Any, Self, TypeAlias

import numpy as np

from ._banded import eig_banded, eigvals_banded
from ._dense import eigh, eigvalsh
from ._tridiagonal import eigh_tridiagonal, eigvalsh_tridiagonal

Function: TypeAlias = Callable[..., Any]

_SOLVERS: dict[str, tuple[Function, ...]] = {
    "scipy.linalg": (eigh_tridiagonal, eigvalsh_tridiagonal, eig_banded, eigvals_banded),
    "numpy.linalg": (eigh, eigvalsh),
}
# The originals call each other in the modules that define them, and must stay original there.
_SOURCES = {
    "scipy.linalg": ("scipy.linalg._decomp",),
    "numpy.linalg": ("numpy.linalg._linalg", "numpy.linalg.linalg"),
}
_UNTOUCHED = ("eigkit.", *(source for sources in _SOURCES.values() for source in sources))
# A solver runs the code of no other package.
_SOLVERS_PACKAGES = sys.stdlib_module_names | {"eigkit", "numpy", "scipy"}
_OWN_OPTIONS = frozenset({"refine", "hermitian"})
_PLAIN_TYPES = (list, tuple, range, str, int, float, np.generic, type(None))
# The originals refuse the others, or warn of them, depending on their version.
_PLAIN_DTYPES = frozenset(np.typecodes["AllInteger"] + "fdFD")

_lock = threading.RLock()


def _is_plain(value: object) -> bool:
    """Whether an argument is free of units, masks, labels and whatever else a type may add."""
    if type(value) is np.ndarray:
        return value.dtype.char in _PLAIN_DTYPES
    return isinstance(value, _PLAIN_TYPES)


def _unless_refused(solver: Function, arguments: Iterable[Any], options: dict[str, Any]) -> Any:
    """The solver's result, or None if it refuses the call.

    An error that comes from the program's own code, such as a signal handler, is no refusal, even
    if the solver has caught it and raised another.
    """
    earlier = sys.exception()
    try:
        return solver(*arguments, **options)
    except (TypeError, ValueError) as caught:
        error: BaseException | None = caught
    while error is not None and error is not earlier:
        for frame, _ in traceback.walk_tb(error.__traceback__):
            if frame.f_globals.get("__name__", "").partition(".")[0] not in _SOLVERS_PACKAGES:
                raise error
        error = error.__context__
    return None


class StandIn:
    """What a patched name holds. The original gets every call that eigkit's solver cannot serve.

    It equals the original and has its hash, because Numba, and the arrays that implement
    ``__array_function__``, look a function up in tables that were filled before or after the patch.
    """

    # Like NumPy's functions it has no weak references, which Numba would take for another key.
    __slots__ = ("__dict__",)

    def __init__(self, home: str, solver: Function, original: Function) -> None:
        functools.update_wrapper(self, original)
        self.home, self.solver, self.original = home, solver, original
        self.name = f"{home}.{solver.__name__}"
        self.patches = 0  # how many are in force
        self.calls: Counter[str] = Counter()

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        if self.patches:
            result = self._serve(arguments, options)
            self.calls["passed on" if result is None else "served"] += 1
            if result is not None:
                return result
        return self.original(*arguments, **options)

    def _serve(self, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
        """The result, in the original's type, or None."""
        if not all(map(_is_plain, (*arguments, *options.values()))):
            return None
        if not _OWN_OPTIONS.isdisjoint(options):
            return None
        result = _unless_refused(self.solver, arguments, options)
        if result is None:
            return None
        w = result[0] if isinstance(result, tuple) else result
        if w.ndim == 1 or self.home == "numpy.linalg":
            return result
        container = _batch_container()
        if container is None or 0 in w.shape[:-1]:
            return None
        return result if result is w else container(result)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.original, name)

    def __get__(self, instance: object, owner: type | None = None) -> Function:
        return self if instance is None else MethodType(self, instance)

    def __eq__(self, other: object) -> bool:
        return other is self or other is self.original

    def __hash__(self) -> int:
        return hash(self.original)

    def __reduce__(self) -> tuple[Function, tuple[str]]:
        """It is loaded as whatever the public name holds then, even where eigkit is absent."""
        return pkgutil.resolve_name, (f"{self.home}:{self.solver.__name__}",)

    def __repr__(self) -> str:
        return f"<{self.name}, patched by eigkit>"


class _FunctionStandIn(StandIn):
    """The stand-in for a function written in Python, which does have weak references."""

    __slots__ = ("__weakref__",)


def original(function: Function) -> Function:
    """SciPy's or NumPy's own function, whether or not a patch has replaced it."""
    return function.original if isinstance(function, StandIn) else function


@functools.cache
def _batch_container() -> type | None:
    """The type in which this SciPy returns w and v for a batch, or None if it takes no batches."""
    solver = _find_original("scipy.linalg", "eigh_tridiagonal")
    result = _unless_refused(solver, ([[1.0, 1.0]], [[1.0]]), {})
    return None if result is None else type(result)


def _find_original(home: str, name: str) -> Function:
    """Look where the function is defined, since its public name may hold a mock."""
    public = importlib.import_module(home)
    module = next((sys.modules[x] for x in _SOURCES[home] if x in sys.modules), public)
    return original(getattr(module, name))


def _reduce_dispatcher(function: Any) -> Any:
    """Pickle one of NumPy's functions, which pickle refuses if its name holds another object."""
    holder: Any = getattr(sys.modules.get(function.__module__), function.__name__, None)
    return (holder if original(holder) is function else function).__reduce__()


@functools.cache
def _stand_in(home: str, solver: Function, function: Function) -> StandIn:
    if isinstance(function, FunctionType):
        return _FunctionStandIn(home, solver, function)
    if type(function) is type(np.concatenate):
        copyreg.pickle(type(function), _reduce_dispatcher)
    return StandIn(home, solver, function)


def _rebind(changes: Iterable[tuple[Function, Function]]) -> None:
    """Change every global name of every module that holds the first of a pair to the second."""
    successors = {id(old): new for old, new in changes}
    if not successors:
        return
    for name, module in sys.modules.copy().items():
        if issubclass(type(module), ModuleType) and not name.startswith(_UNTOUCHED):
            # Plain attribute access would make a lazy module load itself.
            namespace = object.__getattribute__(module, "__dict__")
            for key, value in namespace.copy().items():
                if id(value) in successors:
                    namespace[key] = successors[id(value)]


class Patch:
    """A patch in force, until the end of the ``with`` block that it is given to."""

    def __init__(self, homes: Iterable[str]) -> None:
        with _lock:
            self.stand_ins = [
                _stand_in(home, solver, _find_original(home, solver.__name__))
                for home in homes
                for solver in _SOLVERS[home]
            ]
            for stand_in in self.stand_ins:
                stand_in.patches += 1
            _rebind((stand_in.original, stand_in) for stand_in in self.stand_ins)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with _lock:
            released, self.stand_ins = self.stand_ins, []
            for stand_in in released:
                stand_in.patches -= 1
            _rebind((stand_in, stand_in.original) for stand_in in released if not stand_in.patches)


def patch(*, numpy: bool = False) -> Patch:
    """Make the whole program use eigkit's solvers in place of SciPy's, from now on.

    `eigh_tridiagonal`, `eigvalsh_tridiagonal`, `eig_banded` and `eigvals_banded` are replaced in
    `scipy.linalg`, and in every loaded module that has imported them, under any name. Errors and
    the types of results stay the original's: it gets every call that eigkit refuses, and every
    array that is not a plain `numpy.ndarray`.

    Parameters
    ----------
    numpy : bool
        Replace `numpy.linalg.eigh` and `numpy.linalg.eigvalsh` too.

    Returns
    -------
    context manager
        Leaving it undoes the patch. Patches may be nested, and end in any order.

    Examples
    --------
    >>> import eigkit
    >>> from scipy import linalg
    >>> with eigkit.patch():
    ...     linalg.eigvalsh_tridiagonal([1.0, 2.0, 1.0], [-1.0, -1.0])
    array([0., 1., 3.])
    """
    return Patch(["scipy.linalg", "numpy.linalg"] if numpy else ["scipy.linalg"])
