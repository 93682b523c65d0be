"""The solvers that eigkit is compared with: SciPy's functions, and LAPACK's routines by pointer."""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.linalg
from numpy.linalg import LinAlgError
from scipy.linalg import cython_lapack

from ..._arrays import Array
from ..._patch import original
from .problem import Call, Contender, HermitianProblem, Problem

_HAS_STEVD = np.lib.NumpyVersion(scipy.__version__) >= "1.16.0"
_LARGEST_STEVD = 46338  # Beyond this order the size of its workspace overflows 32 bits.


def tridiagonal_drivers(problem: HermitianProblem) -> list[Contender]:
    """`scipy.linalg.eigh_tridiagonal` with each driver that applies, its default first."""

    def contender(driver: str, remark: str = "", tol: float = 0.0) -> Contender:
        options = problem.keywords | {"lapack_driver": driver, "tol": tol}
        call = partial(original(scipy.linalg.eigh_tridiagonal), *problem.parts, **options)
        memory = {"stemr": problem.matrix_bytes(problem.n), "stev": problem.matrix_bytes()}
        overflows = driver == "stevd" and not problem.eigvals_only and problem.n > _LARGEST_STEVD
        return Contender(
            f"SciPy {driver}{remark}",
            lambda: call,
            memory.get(driver, 2 * problem.matrix_bytes()),
            "the size of its workspace overflows LAPACK's integers" if overflows else "",
            growth=4 if driver == "stemr" or problem.eigvals_only else 8,
        )

    is_part = problem.selection.kind != "all"
    for_all = ["stevd"] * _HAS_STEVD + ["stemr", "stev", "stebz"] + ["sterf"] * problem.eigvals_only
    default, *others = ["stebz", "stemr"] if is_part else for_all
    peers = [contender(default, " (default)"), *map(contender, others)]
    if is_part or problem.options["refine"]:
        # SciPy's way to small eigenvalues that are accurate relative to their own size.
        peers.append(contender("stebz", " (tiny tol)", 2 * float(problem.limits.smallest_normal)))
    return peers


def banded(problem: HermitianProblem, width: int, order: Array | slice = slice(None)) -> Contender:
    """`scipy.linalg.eig_banded`, on a matrix that is a band when its rows are in this `order`."""

    def prepare() -> Call:
        matrix = problem.matrix.tocsr()[order][:, order].astype(problem.dtype)
        band = [np.pad(matrix.diagonal(k), (k, 0)) for k in range(min(width + 1, problem.n))]
        solve = partial(original(scipy.linalg.eig_banded), np.array(band[::-1]), **problem.keywords)
        rows = order if isinstance(order, slice) else np.argsort(order)
        return solve if problem.eigvals_only else lambda: ((pair := solve())[0], pair[1][rows])

    memory = 0 if problem.eigvals_only else 3 * problem.matrix_bytes(problem.n)
    return Contender("SciPy eig_banded", prepare, memory)


def dense(problem: Problem, name: str, copies: int, **options: Any) -> Contender:
    """A function of `scipy.linalg`, which needs so many `copies` of the dense matrix."""
    return Contender(
        f"SciPy dense {options.get('driver', name)}",
        lambda: partial(original(getattr(scipy.linalg, name)), problem.dense(), **options),
        copies * problem.matrix_bytes(problem.n),
    )


def dense_hermitian(problem: HermitianProblem) -> list[Contender]:
    """`scipy.linalg.eigh`, with its default driver and with the one that is usually faster."""
    options = problem.subset_keywords
    drivers = {"evr": 3, "evd": 2 if problem.eigvals_only else 4}
    if problem.selection.kind != "all":
        drivers = {"evr": 3, "evx": 3}
    return [dense(problem, "eigh", copies, driver=x, **options) for x, copies in drivers.items()]


def _bind(name: str, *arguments: Array | int | bytes) -> Callable[[], None]:
    """A routine that SciPy exports only to Cython, bound to its arguments, all but INFO."""
    capsule = cython_lapack.__pyx_capi__[name]
    get_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    get_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = get_name(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    address = get_pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature)
    if not signature.endswith(b" int *)"):
        raise NotImplementedError(f"this SciPy's {name} does not take 32-bit integers")
    arrays = [np.asarray(x, np.intc if isinstance(x, int) else None) for x in (*arguments, 0)]
    pointers = [array.ctypes.data_as(ctypes.c_void_p) for array in arrays]
    routine, info = ctypes.CFUNCTYPE(None)(address), arrays[-1]

    def call() -> None:
        routine(*pointers)
        if info:
            raise LinAlgError(f"{name} returned INFO = {info}")

    return call


def _routine(problem: Problem, stem: str, prepare: Callable[..., Call], copies: int) -> Contender:
    name = ("s" if problem.dtype == np.float32 else "d") + stem
    memory = copies * problem.matrix_bytes()
    return Contender(f"LAPACK {name}", partial(prepare, name, *problem.parts), memory)


def _prepare_bidiagonal(name: str, d: Array, e: Array) -> Call:
    n, stem = len(d), name[1:]
    size = 0 if stem == "lasq1" else n
    s, couplings, work = np.empty_like(d), np.zeros_like(d), np.empty(3 * size**2 + 4 * n, d.dtype)
    u, vh = np.empty((size, size), d.dtype, "F"), np.empty((size, size), d.dtype, "F")
    if stem == "bdsdc":
        integers = np.empty(8 * n, np.intc)
        routine = _bind(name, b"U", b"I", n, s, couplings, u, n, vh, n, work, 0, work, integers)
    elif stem == "bdsqr":
        routine = _bind(name, b"U", n, n, n, 0, s, couplings, vh, n, u, n, work, 1, work)
    else:
        routine = _bind(name, n, s, couplings, work)

    def call() -> Any:
        s[:], couplings[:-1] = d, e
        if stem == "bdsqr":
            u[:] = vh[:] = np.eye(n, dtype=bool)
        routine()
        return (u, s, vh) if size else s

    return call


def bidiagonal_routines(problem: Problem) -> list[Contender]:
    stems = ["lasq1"] if problem.eigvals_only else ["bdsdc", "bdsqr"]
    return [_routine(problem, stem, _prepare_bidiagonal, 7) for stem in stems]


def _secular_form(d: Array, z: Array, rho: Array) -> tuple[Array, Array, Array, Array]:
    """LAPACK's form of sign(rho) (diag(d) + rho z zᵀ): order, ascending poles, unit z, rho > 0."""
    poles = d if rho > 0 else -d
    order, length = np.argsort(poles), float(scipy.linalg.norm(z))
    size = np.array(abs(float(rho)) * length * length, d.dtype)
    return order, poles[order], z[order] / length, size


def _prepare_laed4(indices: range, name: str, d: Array, z: Array, rho: Array) -> Call:
    n, (_, poles, weights, size) = len(d), _secular_form(d, z, rho)
    number, root = np.zeros(1, np.intc), np.zeros((), d.dtype)
    laed4 = _bind(name, n, number, poles, weights, np.empty_like(d), size, root)
    numbers = [index + 1 for index in indices] if rho > 0 else [n - index for index in indices]

    def call() -> Array:
        w = np.empty(len(numbers), d.dtype)
        for place, number[0] in enumerate(numbers):
            laed4()
            w[place] = root
        return w if rho > 0 else -w

    return call


def _prepare_laed9(name: str, d: Array, z: Array, rho: Array) -> Call:
    n, (order, poles, unit, size) = len(d), _secular_form(d, z, rho)
    rows = slice(None) if np.array_equal(order, np.arange(n)) else np.argsort(order)
    w, weights = np.empty_like(d), np.empty_like(d)
    work, v = np.empty((n, n), d.dtype, "F"), np.empty((n, n), d.dtype, "F")
    laed9 = _bind(name, n, 1, n, n, w, work, n, size, poles, weights, v, n)

    def call() -> tuple[Array, Array]:
        weights[:] = unit
        laed9()
        vectors = v.T[:, rows].T
        return (w, vectors) if rho > 0 else (-w[::-1], vectors[:, ::-1])

    return call


def secular_routine(problem: HermitianProblem) -> list[Contender]:
    """The part of LAPACK's divide and conquer that solves a rank-one problem, where one does."""
    if problem.dtype.kind == "c" or not (problem.eigvals_only or problem.selection.kind == "all"):
        return []
    peer = _routine(problem, "laed9", _prepare_laed9, 3)
    if problem.eigvals_only:
        peer = _routine(problem, "laed4", partial(_prepare_laed4, problem.indices), 0)
    d, z, rho = problem.parts
    if not (rho and z.all() and len(np.unique(d)) == len(d)):
        return [peer._replace(obstacle="it needs distinct d, and no zero in z or rho")]
    return [peer]
