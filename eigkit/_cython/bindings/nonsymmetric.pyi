from ..._arrays import Array

def eigenvalues(
    dl: Array, d: Array, du: Array, w: Array, low_parts: Array, block_starts: Array
) -> None: ...
def eigenvectors(
    dl: Array,
    d: Array,
    du: Array,
    w: Array,
    low_parts: Array,
    block_starts: Array,
    left: Array | None,
    right: Array | None,
    condition: Array | None,
    is_complex: bool,
) -> None: ...
