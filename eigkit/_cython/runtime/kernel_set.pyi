SUPPORTED: tuple[str, ...]
ACTIVE: str
EMULATES_AVX512: bool
