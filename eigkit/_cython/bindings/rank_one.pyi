from ..._arrays import Array

def solve(
    d: Array,
    z: Array,
    corner: Array,
    arrowhead: bool,
    first: Array,
    w: Array,
    mu: Array | None,
    v: Array | None,
) -> None: ...
def locate(
    d: Array,
    z: Array,
    corner: Array,
    arrowhead: bool,
    low: float,
    high: float,
    first: Array,
    stop: Array,
) -> None: ...
