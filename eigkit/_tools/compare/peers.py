"""The peers that take more than a call: SciPy's dense solvers, and LAPACK routines by pointer."""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.linalg
from numpy.linalg import LinAlgError
from scipy.linalg import cython_lapack

from ..._arrays import Array
from .problem import Call, Contender, HermitianProblem


def dense_hermitian(problem: HermitianProblem, dense: Callable[[], Array]) -> list[Contender]:
    """`scipy.linalg.eigh`, with its default driver and with the one that is usually faster."""
    kind, first, stop, low, high = problem.selection
    options: dict[str, Any] = {"eigvals_only": problem.eigvals_only}
    drivers = {"evr": 3, "evd": 2 if problem.eigvals_only else 4}  # n×n arrays in use
    if kind != "all":
        options[f"subset_by_{kind}"] = (low, high) if kind == "value" else (first, stop - 1)
        drivers = {"evr": 3, "evx": 3}

    def prepare(driver: str) -> Call:
        return partial(scipy.linalg.eigh, dense(), driver=driver, **options)

    size = problem.matrix_bytes(problem.n)
    return [
        Contender(f"SciPy dense {driver}", partial(prepare, driver), copies * size)
        for driver, copies in drivers.items()
    ]


def routine_name(stem: str, dtype: np.dtype[Any]) -> str:
    return ("s" if dtype == np.float32 else "d") + stem


def _bind(name: str, *arguments: Array | int) -> Callable[[], None]:
    """A routine that SciPy exports only to Cython, bound to its arguments, all but INFO."""
    capsule = cython_lapack.__pyx_capi__[name]
    get_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    get_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = get_name(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    address = get_pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature)
    if not signature.startswith(b"void (int *"):
        raise NotImplementedError(f"this SciPy's {name} does not take 32-bit integers")
    arrays = [np.array(x, np.intc) if isinstance(x, int) else x for x in (*arguments, 0)]
    pointers = [array.ctypes.data_as(ctypes.c_void_p) for array in arrays]
    routine, info = ctypes.CFUNCTYPE(None)(address), arrays[-1]

    def call() -> None:
        routine(*pointers)
        if info:
            raise LinAlgError(f"{name} returned INFO = {info}")

    return call


def prepare_lasq1(d: Array, e: Array) -> Call:
    values, couplings = np.empty_like(d), np.zeros_like(d)
    work = np.empty(4 * len(d), d.dtype)
    lasq1 = _bind(routine_name("lasq1", d.dtype), len(d), values, couplings, work)

    def call() -> Array:
        values[:], couplings[:-1] = d, e
        lasq1()
        return values

    return call


def _secular_form(d: Array, z: Array, rho: float) -> tuple[Array, Array, Array, Array]:
    """LAPACK's form of sign(rho) (diag(d) + rho z zᵀ): order, ascending poles, unit z, rho > 0."""
    poles = d if rho > 0 else -d
    order, length = np.argsort(poles), float(scipy.linalg.norm(z))
    return order, poles[order], z[order] / length, np.array(abs(rho) * length * length, d.dtype)


def prepare_laed4(d: Array, z: Array, rho: float, indices: range) -> Call:
    n = len(d)
    _, poles, weights, size = _secular_form(d, z, rho)
    number, root = np.zeros(1, np.intc), np.zeros((), d.dtype)
    name = routine_name("laed4", d.dtype)
    laed4 = _bind(name, n, number, poles, weights, np.empty_like(d), size, root)

    def call() -> Array:
        w = np.empty(len(indices), d.dtype)
        for place, index in enumerate(indices):
            number[0] = index + 1 if rho > 0 else n - index
            laed4()
            w[place] = root
        return w if rho > 0 else -w

    return call


def prepare_laed9(d: Array, z: Array, rho: float) -> Call:
    n = len(d)
    order, poles, unit, size = _secular_form(d, z, rho)
    rows = slice(None) if np.array_equal(order, np.arange(n)) else np.argsort(order)
    w, weights = np.empty_like(d), np.empty_like(d)
    work, v = np.empty((n, n), d.dtype, "F"), np.empty((n, n), d.dtype, "F")
    name = routine_name("laed9", d.dtype)
    laed9 = _bind(name, n, 1, n, n, w, work, n, size, poles, weights, v, n)

    def call() -> tuple[Array, Array]:
        weights[:] = unit
        laed9()
        vectors = v.T[:, rows].T
        return (w, vectors) if rho > 0 else (-w[::-1], vectors[:, ::-1])

    return call
