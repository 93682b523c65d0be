"""A Hermitian tridiagonal as a real one: T = P |T| P^H, with P diagonal and unitary."""

import numpy as np

from ._arrays import Array, allocate
from ._cython.bindings.signs import fix_signs


def _phases_of(z: Array) -> Array:
    """z / |z|, and 1 for zero. Scaling comes first, since subnormal moduli have too few digits."""
    larger = np.maximum(abs(z.real), abs(z.imag))
    exponent = -np.frexp(larger)[1]
    x, y = np.where(larger == 0, 1.0, np.ldexp(z.real, exponent)), np.ldexp(z.imag, exponent)
    length = np.hypot(x, y)
    phases: Array = x / length + 1j * (y / length)
    return phases


def hermitian_vectors(real: Array, e: Array, advice: str) -> Array:
    """The eigenvectors for the superdiagonal e[k], from `real[k, j]`, those for its moduli."""
    phases = np.ones((len(e), e.shape[1] + 1), np.complex128)
    np.cumprod(_phases_of(e).conj(), axis=1, out=phases[:, 1:])
    phases = _phases_of(phases)[:, None]  # the modulus of a long product drifts
    result = allocate("the complex eigenvectors", real.shape, advice, np.complex128, cleared=False)
    step = 1 + (1 << 24) // max(1, phases.size)  # short steps leave room for Ctrl-C
    for j in range(0, real.shape[1], step):
        np.multiply(real[:, j : j + step], phases, out=result[:, j : j + step])
    fix_signs(result)
    return result
