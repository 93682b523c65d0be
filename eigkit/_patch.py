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
from time import perf_counter
from types import FunctionType, MethodType, ModuleType
from typing import Any, Self, TypeAlias

import numpy as np

from . import linalg
from ._banded import eig_banded, eigvals_banded
from ._dense import eigh, eigvalsh
from ._tridiagonal import eigh_tridiagonal, eigvalsh_tridiagonal

Function: TypeAlias = Callable[..., Any]

# For no option, and for each option of `patch`: a module, and the solvers that are put there.
_SOLVERS: dict[str, tuple[str, tuple[Function, ...]]] = {
    "": ("scipy.linalg", (eigh_tridiagonal, eigvalsh_tridiagonal, eig_banded, eigvals_banded)),
    "numpy": ("numpy.linalg", (eigh, eigvalsh)),
    "dense": ("scipy.linalg", (linalg.eigh, linalg.eigvalsh)),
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


def _is_plain_call(arguments: tuple[Any, ...], options: dict[str, Any]) -> bool:
    return _OWN_OPTIONS.isdisjoint(options) and all(map(_is_plain, (*arguments, *options.values())))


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

    def __init__(self, option: str, solver: Function, original: Function) -> None:
        functools.update_wrapper(self, original)
        self.option, self.home = option, _SOLVERS[option][0]
        self.solver, self.original = solver, original
        self.name = f"{self.home}.{solver.__name__}"
        self.patches = 0  # how many are in force
        self.watched = False  # whether it stays in place without one, to count the missed calls
        self.calls: Counter[str] = Counter()
        self.missed_seconds = 0.0

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        if self.patches:
            result = self._serve(arguments, options)
            self.calls["passed on" if result is None else "served"] += 1
            if result is not None:
                return result
        elif self.watched and _is_plain_call(arguments, options):
            return self._miss(arguments, options)
        return self.original(*arguments, **options)

    def _miss(self, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
        """The original's result. If it is finite, a patch would have served the call."""
        started = perf_counter()
        result = self.original(*arguments, **options)
        seconds = perf_counter() - started
        if np.isfinite(result[0] if isinstance(result, tuple | list) else result).all():
            self.calls["missed"] += 1
            self.missed_seconds += seconds
        return result

    def _serve(self, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
        """The result, in the original's type, or None."""
        if not _is_plain_call(arguments, options):
            return None
        result = _unless_refused(self.solver, arguments, options)
        if result is None:
            return None
        w = result[0] if isinstance(result, tuple) else result
        if w.ndim == 1 or self.home == "numpy.linalg":
            return result
        container = _batch_container(self.option == "dense")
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
        return f"<{self.name}, patched by eigkit>" if self.patches else repr(self.original)


class _FunctionStandIn(StandIn):
    """The stand-in for a function written in Python, which does have weak references."""

    __slots__ = ("__weakref__",)


def original(function: Function) -> Function:
    """SciPy's or NumPy's own function, whether or not a patch has replaced it."""
    return function.original if isinstance(function, StandIn) else function


@functools.cache
def _batch_container(dense: bool) -> type | None:
    """The type in which this SciPy returns w and v for a batch, or None if it takes no batches."""
    solver = _find_original("scipy.linalg", "eigh" if dense else "eigh_tridiagonal")
    result = _unless_refused(solver, ([[[1.0]]],) if dense else ([[1.0, 1.0]], [[1.0]]), {})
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
def _stand_in(option: str, solver: Function, function: Function) -> StandIn:
    if isinstance(function, FunctionType):
        return _FunctionStandIn(option, solver, function)
    if type(function) is type(np.concatenate):
        copyreg.pickle(type(function), _reduce_dispatcher)
    return StandIn(option, solver, function)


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


class _ModuleView:
    """A module as one of its users sees it, with a stand-in for its `eigh`."""

    def __init__(self, module: ModuleType, eigh: StandIn) -> None:
        self.module, self.eigh = module, eigh

    def __getattr__(self, name: str) -> Any:
        return getattr(self.module, name)


def _redirect_pinvh(stand_in: StandIn, install: bool) -> None:
    """SciPy's `pinvh` finds `eigh` in the module that defines it, which must stay as it is."""
    user = vars(sys.modules["scipy.linalg._basic"]) if "scipy.linalg._basic" in sys.modules else {}
    source = user.get("_decomp")
    if install and isinstance(source, ModuleType):
        user["_decomp"] = _ModuleView(source, stand_in)
    elif not install and isinstance(source, _ModuleView):
        user["_decomp"] = source.module


def _switch(stand_ins: list[StandIn], install: bool) -> None:
    """Put the stand-ins in the places of their originals, or the other way round."""
    _rebind((x.original, x) if install else (x, x.original) for x in stand_ins)
    for stand_in in stand_ins:
        if stand_in.solver is linalg.eigh:
            _redirect_pinvh(stand_in, install)


def _stand_ins(options: Iterable[str]) -> list[StandIn]:
    return [
        _stand_in(option, solver, _find_original(_SOLVERS[option][0], solver.__name__))
        for option in options
        for solver in _SOLVERS[option][1]
    ]


def watch() -> list[StandIn]:
    """From now on, count the calls of every function that a patch could replace."""
    with _lock:
        stand_ins = _stand_ins(_SOLVERS)
        for stand_in in stand_ins:
            stand_in.watched = True
        _switch(stand_ins, install=True)
    return stand_ins


class Patch:
    """A patch in force, until the end of the ``with`` block that it is given to."""

    def __init__(self, options: Iterable[str]) -> None:
        with _lock:
            self.stand_ins = _stand_ins(options)
            for stand_in in self.stand_ins:
                stand_in.patches += 1
            _switch(self.stand_ins, install=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with _lock:
            released, self.stand_ins = self.stand_ins, []
            for stand_in in released:
                stand_in.patches -= 1
            _switch([x for x in released if not (x.patches or x.watched)], install=False)


def patch(*, numpy: bool = False, dense: bool = False) -> Patch:
    """Make the whole program use eigkit's solvers in place of SciPy's, from now on.

    `eigh_tridiagonal`, `eigvalsh_tridiagonal`, `eig_banded` and `eigvals_banded` are replaced in
    `scipy.linalg`, and in every loaded module that has imported them, under any name. Errors and
    the types of results stay the original's: it gets every call that eigkit refuses, and every
    array that is not a plain `numpy.ndarray`.

    Parameters
    ----------
    numpy : bool
        Replace `numpy.linalg.eigh` and `numpy.linalg.eigvalsh` too.
    dense : bool
        Replace `scipy.linalg.eigh` and `scipy.linalg.eigvalsh` too, and NumPy's as well. That
        reaches `scipy.linalg.pinvh`, `scipy.sparse.linalg.lobpcg` and scikit-learn. The signs of
        eigenvectors change.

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
    chosen = {"": True, "numpy": numpy or dense, "dense": dense}
    return Patch(option for option in _SOLVERS if chosen[option])
