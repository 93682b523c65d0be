from ..._arrays import Array

def solve(
    a: Array,
    b: Array,
    kind: int,
    first: int,
    ends: tuple[float, float] | None,
    w: Array,
    v: Array | None,
) -> Array: ...
