"""The vibrational levels of a diatomic molecule, from Schrödinger's equation on a grid.

In scaled units the equation is -u'' + V u = E u, with Morse's potential V. Central differences
make it a symmetric tridiagonal eigenproblem, of which only the lowest eigenpairs are wanted.
"""

import numpy as np

import eigkit

DEPTH = 400.0
LEVELS = 8


def solve(steps):
    """The lowest levels and their wave functions, with `steps` intervals on [-2, 6]."""
    x, h = np.linspace(-2, 6, steps + 1, retstep=True)
    potential = DEPTH * (1 - np.exp(-x[1:-1])) ** 2
    d, e = 2 / h**2 + potential, np.full(steps - 2, -1 / h**2)
    return eigkit.eigh_tridiagonal(d, e, select="i", select_range=(0, LEVELS - 1))


coarse, _ = solve(2**13)
fine, waves = solve(2**14)
# The grid's error falls as h², so Richardson's extrapolation removes most of it.
levels = (4 * fine - coarse) / 3

k = np.arange(LEVELS)
exact = 2 * np.sqrt(DEPTH) * (k + 0.5) - (k + 0.5) ** 2
nodes = [np.count_nonzero(np.diff(wave[np.abs(wave) > 1e-9] > 0)) for wave in waves.T]

print("level  nodes           energy    error")
for i in k:
    print(f"{i:5}  {nodes[i]:5}  {levels[i]:15.10f}  {abs(levels[i] - exact[i]):7.0e}")
