"""Batches of real symmetric 3×3 matrices."""

import math
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias, overload

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike

from ._arrays import Array, allocate, as_numbers, batch_shape, require_real
from ._cython.bindings.three import solve_components, solve_matrices

_SINGLE, _DOUBLE = np.dtype(np.float32), np.dtype(np.float64)
# The compiled code reads and writes these. Others are converted, a slab of matrices at a time.
_NATIVE = (_DOUBLE, _SINGLE)
_SLAB = 1 << 14
# Results up to this size may reuse freed memory, which `allocate` would clear on one thread.
_RECYCLED_BYTES = 1 << 25
# The effort that NumPy may spend on deciding whether two arrays overlap.
_OVERLAP_WORK = 10_000

# The name and the trailing shape of each result.
_RESULTS = (("the eigenvalues", (3,)), ("the eigenvectors", (3, 3)))
_COMPONENTS = ("xx", "xy", "xz", "yy", "yz", "zz")

# One item for each result that is wanted: the caller's array, or None.
_Outputs: TypeAlias = tuple[Array | None, ...]


class EighResult(NamedTuple):
    """Eigenpairs, under the names that `numpy.linalg.eigh` gives them."""

    eigenvalues: Array
    eigenvectors: Array


def eigh3(
    a: ArrayLike, UPLO: str = "L", *, out: tuple[Array | None, Array | None] | None = None
) -> EighResult:
    """Eigenvalues and eigenvectors of real symmetric 3×3 matrices.

    A drop-in for `numpy.linalg.eigh` on arrays of shape (..., 3, 3).

    Parameters
    ----------
    a : (..., 3, 3) array_like
        The matrices, with any strides. A Dask array gives lazy results.
    UPLO : {'L', 'U'}, optional
        Whether the lower or the upper triangle is read. The other is ignored.
    out : tuple of two ndarrays, optional
        Where to put the eigenvalues and the eigenvectors: float32 or float64 arrays of the
        results' shapes, or None for one that is to be allocated. They may overlap `a`, and
        ``out=(None, a)`` replaces the matrices by their eigenvectors without a copy.

    Returns
    -------
    eigenvalues : (..., 3) ndarray
        In ascending order. They are float32 for float32 or float16 input, and else float64.
    eigenvectors : (..., 3, 3) ndarray
        ``eigenvectors[..., :, j]`` is the unit vector of ``eigenvalues[..., j]``. Its first
        component above 1e-6 in magnitude is positive.

    Raises
    ------
    LinAlgError
        If the last two dimensions are not (3, 3). This is a kind of `ValueError`.
    TypeError
        If `a` is complex.

    See Also
    --------
    eigvalsh3, eigh3_components

    Notes
    -----
    A matrix whose triangle holds a NaN or an infinity gets NaN throughout. No matrix affects
    the result of another. The method is that of [1]_, always in double precision.

    References
    ----------
    .. [1] C. F. Borges, "Solving the 3×3 real symmetric eigenproblem".

    Examples
    --------
    >>> import eigkit
    >>> w, v = eigkit.eigh3([[2, 1, 0], [1, 2, 0], [0, 0, 5]])
    >>> w
    array([1., 3., 5.])
    >>> v.round(4)
    array([[ 0.7071,  0.7071,  0.    ],
           [-0.7071,  0.7071,  0.    ],
           [ 0.    ,  0.    ,  1.    ]])
    """
    if out is not None and not (isinstance(out, tuple) and len(out) == 2):
        raise TypeError("out must be a tuple of two arrays: (eigenvalues, eigenvectors)")
    return EighResult(*_solve_stack(a, UPLO, out or (None, None)))


def eigvalsh3(
    a: ArrayLike, UPLO: str = "L", *, out: Array | tuple[Array | None] | None = None
) -> Array:
    """Eigenvalues of real symmetric 3×3 matrices.

    A drop-in for `numpy.linalg.eigvalsh` on arrays of shape (..., 3, 3).

    Parameters
    ----------
    a : (..., 3, 3) array_like
        The matrices, with any strides. A Dask array gives a lazy result.
    UPLO : {'L', 'U'}, optional
        Whether the lower or the upper triangle is read. The other is ignored.
    out : (..., 3) ndarray, optional
        Where to put the result: a float32 or float64 array, which may overlap `a`.

    Returns
    -------
    (..., 3) ndarray
        The eigenvalues of `eigh3`, bit for bit.

    See Also
    --------
    eigh3, eigh3_components

    Examples
    --------
    >>> import eigkit
    >>> eigkit.eigvalsh3([[2, 1, 0], [1, 2, 0], [0, 0, 5]])
    array([1., 3., 5.])
    """
    outputs = out if isinstance(out, tuple) else (out,)
    if len(outputs) != 1:
        raise TypeError(f"out must be one array, but is a tuple of {len(outputs)}")
    return _solve_stack(a, UPLO, outputs)[0]


@overload
def eigh3_components(
    xx: ArrayLike,
    xy: ArrayLike,
    xz: ArrayLike,
    yy: ArrayLike,
    yz: ArrayLike,
    zz: ArrayLike,
    *,
    eigvals_only: Literal[False] = False,
) -> EighResult: ...
@overload
def eigh3_components(
    xx: ArrayLike,
    xy: ArrayLike,
    xz: ArrayLike,
    yy: ArrayLike,
    yz: ArrayLike,
    zz: ArrayLike,
    *,
    eigvals_only: Literal[True],
) -> Array: ...
@overload
def eigh3_components(
    xx: ArrayLike,
    xy: ArrayLike,
    xz: ArrayLike,
    yy: ArrayLike,
    yz: ArrayLike,
    zz: ArrayLike,
    *,
    eigvals_only: bool,
) -> EighResult | Array: ...
def eigh3_components(
    xx: ArrayLike,
    xy: ArrayLike,
    xz: ArrayLike,
    yy: ArrayLike,
    yz: ArrayLike,
    zz: ArrayLike,
    *,
    eigvals_only: bool = False,
) -> EighResult | Array:
    """`eigh3` for matrices held as six separate arrays, which are never stacked.

    Parameters
    ----------
    xx, xy, xz, yy, yz, zz : array_like
        The upper triangle, row by row. The arrays are broadcast against each other, so a
        constant entry can be a scalar. If any is a Dask array, the results are lazy.
    eigvals_only : bool, optional
        Whether to return the eigenvalues alone.

    Returns
    -------
    eigenvalues : (..., 3) ndarray
        In ascending order. They are float32 if every argument is float32 or float16, not
        counting Python scalars, and else float64.
    eigenvectors : (..., 3, 3) ndarray
        As in `eigh3`, with components in the order x, y, z. Only if `eigvals_only` is false.

    See Also
    --------
    eigh3, eigvalsh3

    Examples
    --------
    The principal stresses of two states of plane stress:

    >>> import eigkit
    >>> eigkit.eigh3_components([5, 1], [2, 0], 0, [2, -3], 0, 0, eigvals_only=True)
    array([[ 0.,  1.,  6.],
           [-3.,  0.,  1.]])
    """
    given = dict(zip(_COMPONENTS, (xx, xy, xz, yy, yz, zz), strict=True))
    arrays = {name: _as_real(name, value) for name, value in given.items()}
    typed = [arrays[name] for name, value in given.items() if type(value) not in (int, float)]
    dtype = _SINGLE if set(map(_result_dtype, typed)) == {_SINGLE} else _DOUBLE
    outputs = (None,) if eigvals_only else (None, None)
    solver = partial(_solve_components, dtype=dtype, outputs=outputs)
    if any(map(_is_lazy, typed)):
        results = _defer(solver, list(arrays.values()), "()", dtype, len(outputs))
    else:
        results = solver(*arrays.values())
    return results[0] if eigvals_only else EighResult(*results)


def _solve_stack(value: ArrayLike, uplo: str, outputs: _Outputs) -> list[Array]:
    if not isinstance(uplo, str) or uplo not in ("L", "U", "l", "u"):
        raise ValueError(f"UPLO argument must be 'L' or 'U', but is {uplo!r}")
    a = _as_real("a", value)
    if a.shape[-2:] != (3, 3):
        raise LinAlgError(f"a must have shape (..., 3, 3), but its shape is {a.shape}")
    dtype, given = _result_dtype(a), [output for output in outputs if output is not None]
    if _is_lazy(a):
        if given:
            raise TypeError("out cannot be used with a Dask array; use dask.array.store")
        solver = partial(_solve_stack, uplo=uplo, outputs=outputs)
        return _defer(solver, [a], "(i,j)", dtype, len(outputs))

    results = _prepare_results(outputs, a.shape[:-2], dtype)
    if len(given) == 2 and np.shares_memory(given[0], given[1]):
        raise ValueError("the two arrays of out must not overlap each other")
    if given and any(_would_overwrite(output, a) for output in given):
        a = a.copy()
    lower = a if uplo in "Ll" else a.swapaxes(-1, -2)
    if a.dtype in _NATIVE:
        solve_matrices(lower, *results)
    else:
        for slab in _slabs(a.shape[:-2]):
            solve_matrices(lower[slab].astype(dtype), *(result[slab] for result in results))
    return results


def _solve_components(*values: ArrayLike, dtype: np.dtype[Any], outputs: _Outputs) -> list[Array]:
    arrays = {name: as_numbers(name, x) for name, x in zip(_COMPONENTS, values, strict=True)}
    batch = batch_shape(**{name: array.shape for name, array in arrays.items()})
    results = _prepare_results(outputs, batch, dtype)
    # A constant such as the integer 0 is converted once, before it is broadcast.
    entries = [x.astype(dtype, copy=False) if x.size <= _SLAB else x for x in arrays.values()]
    entries = [x if x.shape == batch else np.broadcast_to(x, batch) for x in entries]
    if all(entry.dtype in _NATIVE for entry in entries):
        solve_components(entries, *results)
    else:
        for slab in _slabs(batch):
            converted = [entry[slab].astype(dtype, copy=False) for entry in entries]
            solve_components(converted, *(result[slab] for result in results))
    return results


def _as_real(name: str, value: Any) -> Array:
    """`value` as a real NumPy array, or as the real Dask array that it is."""
    if _is_lazy(value):
        array: Array = value
        as_numbers(name, np.empty(0, array.dtype))
    else:
        array = as_numbers(name, value)
    require_real(name, array, "; numpy.linalg.eigh solves Hermitian matrices")
    return array


def _result_dtype(array: Array) -> np.dtype[Any]:
    """NumPy's rule and not SciPy's: even the narrowest integers give double precision."""
    return _SINGLE if array.dtype.char in "ef" else _DOUBLE


def _prepare_results(
    outputs: _Outputs, batch: tuple[int, ...], dtype: np.dtype[Any]
) -> list[Array]:
    """Check the outputs that the caller gave, and allocate the others."""
    results = []
    for output, (what, tail) in zip(outputs, _RESULTS, strict=False):
        if output is None:
            results.append(_new_result(what, batch + tail, dtype))
        else:
            _check_output(f"out for {what}", output, batch + tail)
            results.append(output)
    return results


def _new_result(what: str, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    if math.prod(shape) * dtype.itemsize <= _RECYCLED_BYTES:
        return np.empty(shape, dtype)
    return allocate(what, shape, "solve the batch in parts, or pass a Dask array", dtype)


def _check_output(name: str, output: object, shape: tuple[int, ...]) -> None:
    if not isinstance(output, np.ndarray):
        raise TypeError(f"{name} must be a NumPy array, but its type is {type(output).__name__}")
    if output.dtype not in _NATIVE:
        raise TypeError(f"{name} must be native float32 or float64, but is {output.dtype}")
    if output.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, but its shape is {output.shape}")
    if not output.flags.writeable:
        raise ValueError(f"{name} is read-only")


def _would_overwrite(output: Array, a: Array) -> bool:
    """Whether writing one matrix's result might change another matrix, yet to be read."""
    if not np.may_share_memory(output, a, _OVERLAP_WORK):
        return False
    layout = (output.ctypes.data, output.itemsize, output.strides)
    return layout != (a.ctypes.data, a.itemsize, a.strides)


def _slabs(shape: tuple[int, ...]) -> Iterator[tuple[Any, ...]]:
    """Indices that cut an array of this shape into views of at most _SLAB items."""
    if math.prod(shape) <= _SLAB:
        yield (...,)
    elif rows := _SLAB // math.prod(shape[1:]):
        yield from ((slice(start, start + rows),) for start in range(0, shape[0], rows))
    else:
        yield from ((row, *rest) for row in range(shape[0]) for rest in _slabs(shape[1:]))


def _is_lazy(value: object) -> bool:
    """Whether `value` is a Dask array, which it cannot be unless Dask has been imported."""
    if type(value) is np.ndarray:
        return False
    return isinstance(value, getattr(sys.modules.get("dask.array"), "Array", ()))


def _defer(
    solver: Callable[..., list[Array]],
    arrays: list[Array],
    core: str,
    dtype: np.dtype[Any],
    count: int,
) -> list[Array]:
    """Dask arrays for the `count` results of `solver`, whose arguments have `core` dimensions."""
    import dask.array

    def eigh3_chunk(*chunks: Array) -> Array | tuple[Array, ...]:
        results = solver(*chunks)
        return results[0] if count == 1 else tuple(results)

    inputs, meta = ",".join([core] * len(arrays)), np.empty(0, dtype)
    results = dask.array.apply_gufunc(
        eigh3_chunk,
        f"{inputs}->(k)" if count == 1 else f"{inputs}->(k),(k,k)",
        *arrays,
        meta=meta if count == 1 else (meta, meta),
        output_sizes={"k": 3},
        allow_rechunk=True,
    )
    return [results] if count == 1 else list(results)
