from typing import Any

from ..._arrays import Array

SELECTING_DRIVERS: tuple[str, ...]
VECTOR_DRIVERS: tuple[str, ...]

def whole_spectrum(
    d: Array, e: Array, w: Array, v: Array | None, refine: bool | None, merged: bool
) -> None: ...
def subset(
    d: Array, e: Array, first: Array, ends: Array | None, w: Array, v: Array | None
) -> None: ...
def gauss_rules(
    d: Array, e: Array, mass: Array, logarithms: bool, nodes: Array, weights: Array
) -> None: ...
def impose_nodes(d: Array, e: Array, fixed: Array) -> tuple[int, int] | None: ...
def locate(d: Array, e: Array, low: float, high: float, first: Array, stop: Array) -> None: ...
def plain_eigenpairs(
    d: object,
    e: object,
    eigvals_only: object,
    select: object,
    select_range: object,
    tol: object,
    driver: object,
    refine: object,
) -> Any: ...
def plain_rule(
    d: object, e: object, mass: object, fixed: object, logarithms: object
) -> tuple[Array, Array] | None: ...
