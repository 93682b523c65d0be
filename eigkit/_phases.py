"""Complex Hermitian problems as real ones, by a diagonal unitary similarity."""

import numpy as np

from ._arrays import Array, allocate
from ._cython.bindings.phases import apply_phases


def polar(z: Array) -> tuple[Array, Array]:
    """The moduli and unit phases of finite complex numbers. The phase of zero is 1."""
    larger = np.maximum(abs(z.real), abs(z.imag))
    # Subnormal numbers have too few digits to give a unit phase until they are scaled.
    exponent = -np.frexp(larger)[1]
    x, y = np.where(larger == 0, 1.0, np.ldexp(z.real, exponent)), np.ldexp(z.imag, exponent)
    length = np.hypot(x, y)
    return np.hypot(z.real, z.imag), x / length + 1j * (y / length)


def complex_vectors(real: Array, phases: Array, advice: str) -> Array:
    """Vector j of matrix k is `real[k, j]`; multiply its components by `phases[k]`."""
    result = allocate("the complex eigenvectors", real.shape, advice, np.complex128)
    apply_phases(real, np.ascontiguousarray(phases), result)
    return result
