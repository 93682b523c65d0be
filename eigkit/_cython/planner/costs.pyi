TABLE: dict[str, float]
ALWAYS_NARROW: int
NARROW_MATRIX_LENGTH: int
NARROW_PENCIL_LENGTH: int

def change(**values: float) -> None: ...
