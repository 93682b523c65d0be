from ..._arrays import Array

SQUARE: int
LOWER_BAND: int
UPPER_BAND: int

def solve_bands(
    a: Array,
    form: int,
    width: int,
    first: Array | None,
    w: Array,
    v: Array | None,
    stage_length: int,
) -> None: ...
def survey(a: Array, form: int) -> tuple[tuple[int, bool, bool, bool], bool]: ...
def transpose(v: Array) -> None: ...
def fix_signs(v: Array, is_pencil: bool = False) -> None: ...
def solve_small(a: Array, lower: bool, vectors: bool) -> list[Array] | None: ...
