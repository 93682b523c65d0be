from collections.abc import Sequence

from ..._arrays import Array

class NotOrthonormalError(Exception): ...

def update_batch(
    values: Array,
    rho: Array | None,
    sides: Sequence[tuple[Array, Array, float, Array]],
    new_values: Array,
) -> int: ...
def plain_eigh_update(
    w: object, v: object, u: object, rho: object
) -> tuple[Array, Array] | None: ...
def plain_svd_update(
    u: object, s: object, vh: object, a: object, b: object
) -> tuple[Array, Array, Array] | None: ...
