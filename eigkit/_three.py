"""Batches of real symmetric 3×3 matrices."""

import inspect
import itertools
import math
import sys
from functools import partial
from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike

from ._arrays import Array, as_numbers, batch_shape, require_real
from ._cython.runtime.float_guard import in_default_mode
from ._three_batches import DOUBLE, SINGLE, Outputs, solve_components, solve_stack
from ._three_lazy import defer, is_lazy

_COMPONENTS = ("xx", "xy", "xz", "yy", "yz", "zz")


class EighResult(NamedTuple):
    """Eigenpairs, under the names that `numpy.linalg.eigh` gives them."""

    eigenvalues: Array
    eigenvectors: Array


@in_default_mode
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
    the result of another. The method is that of [1]_, always in double precision. As in NumPy,
    the leading axes of the results have the same order in memory as those of `a`.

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
    return EighResult(*_route_stack(a, UPLO, out or (None, None)))


@in_default_mode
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
    return _route_stack(a, UPLO, outputs)[0]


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
@in_default_mode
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
        Those that carry a unit must all carry the same one, and the eigenvalues are plain
        numbers in it.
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
    _require_one_unit(given)
    arrays = {name: _as_real(name, value) for name, value in given.items()}
    typed = [arrays[name] for name, value in given.items() if type(value) not in (int, float)]
    dtype = SINGLE if set(map(_result_dtype, typed)) == {SINGLE} else DOUBLE
    outputs = (None,) if eigvals_only else (None, None)
    if any(map(is_lazy, typed)):
        # Dask gives NaN for a length that it has yet to compute.
        batch_shape(**{name: x.shape for name, x in arrays.items() if not math.isnan(x.size)})
        solver = partial(_solve_entries, dtype=dtype, outputs=outputs)
        results = defer(solver, list(arrays.values()), 0, dtype, len(outputs))
    else:
        results = _solve_entries(*arrays.values(), dtype=dtype, outputs=outputs)
    return results[0] if eigvals_only else EighResult(*results)


def _route_stack(value: ArrayLike, uplo: str, outputs: Outputs) -> list[Array]:
    """Check the arguments and solve. Each chunk of a Dask array comes back here in its turn."""
    if not isinstance(uplo, str) or uplo not in ("L", "U", "l", "u"):
        raise ValueError(f"UPLO argument must be 'L' or 'U', but is {uplo!r}")
    a = _as_real("a", value)
    if a.shape[-2:] != (3, 3):
        raise LinAlgError(f"a must have shape (..., 3, 3), but its shape is {a.shape}")
    if not is_lazy(a):
        return solve_stack(a, uplo in "Ll", _result_dtype(a), outputs)
    if any(output is not None for output in outputs):
        raise TypeError("out cannot be used with a Dask array; use dask.array.store")
    solver = partial(_route_stack, uplo=uplo, outputs=outputs)
    return defer(solver, [a], 2, _result_dtype(a), len(outputs))


def _solve_entries(*values: ArrayLike, dtype: np.dtype[Any], outputs: Outputs) -> list[Array]:
    """Solve for six arrays in memory, which may be chunks of Dask arrays."""
    arrays = {name: as_numbers(name, x) for name, x in zip(_COMPONENTS, values, strict=True)}
    batch = batch_shape(**{name: array.shape for name, array in arrays.items()})
    return solve_components(list(arrays.values()), batch, dtype, outputs)


def _unit_of(value: Any) -> Any:
    """The unit of a quantity of Pint, Astropy or unyt, or of a labelled array; or else None."""
    if type(value) in (np.ndarray, float, int):
        return None
    for name in ("units", "unit"):
        # Plain getattr would find the entry of a pandas object that has this label.
        if inspect.getattr_static(value, name, None) is not None:
            return getattr(value, name)
    xarray: Any = sys.modules.get("xarray")
    if xarray and isinstance(value, xarray.DataArray):
        return _unit_of(value.data) or value.attrs.get("units")
    return None


def _require_one_unit(given: dict[str, ArrayLike]) -> None:
    """Mixed units are not converted, since the results could not say which unit they are in."""
    units = [(name, unit) for name, x in given.items() if (unit := _unit_of(x)) is not None]
    for (first, expected), (name, unit) in itertools.pairwise(units):
        if unit != expected:
            raise ValueError(
                f"{first} is in {expected} but {name} is in {unit}; convert them to one unit"
            )


def _as_real(name: str, value: Any) -> Array:
    """`value` as a real NumPy array, or as the real Dask array that it is."""
    if is_lazy(value):
        array: Array = value
        as_numbers(name, np.empty(0, array.dtype))
    else:
        array = as_numbers(name, value)
    require_real(name, array, "; numpy.linalg.eigh solves Hermitian matrices")
    return array


def _result_dtype(array: Array) -> np.dtype[Any]:
    """NumPy's rule and not SciPy's: even the narrowest integers give double precision."""
    return SINGLE if array.dtype.char in "ef" else DOUBLE
