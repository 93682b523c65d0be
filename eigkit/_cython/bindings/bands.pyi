from ..._arrays import Array

LANES: int

def eigenpairs(a: Array, b: Array | None, first: int, w: Array, v: Array | None) -> bool: ...
def indices_covering(
    a: Array, b: Array | None, low: float, high: float
) -> tuple[int, int] | None: ...
