"""The bending modes of a cantilever, from the element matrices of Euler and Bernoulli's beam.

Each node has a deflection and a slope, so the stiffness K and the mass M are bands of width 3. With
2048 elements the lowest eigenvalue of K x = w M x is 17 orders of magnitude below the highest.
"""

import numpy as np
import scipy.optimize
import scipy.sparse

from eigkit import linalg

ELEMENTS = 2048
MODES = 6

# These are for cubic elements of length h, with the slopes multiplied by h. The stiffness is to be
# divided by h³, and the mass multiplied by h / 420. Integers are assembled without rounding.
STIFFNESS = [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]
MASS = [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]


def assemble(element):
    """Add up the elements, and clamp the first node."""
    unknowns = 2 * np.arange(ELEMENTS)[:, None] + np.arange(4)
    places = np.repeat(unknowns, 4, axis=1).ravel(), np.tile(unknowns, 4).ravel()
    entries = np.tile(np.ravel(element), ELEMENTS).astype(float)
    return scipy.sparse.csr_array((entries, places))[2:, 2:]


w, modes = linalg.eigh(assemble(STIFFNESS), assemble(MASS), subset_by_index=(0, MODES - 1))
frequencies = np.sqrt(420 * w) * ELEMENTS**2

# The exact frequencies are the squares of the roots of cos x cosh x = -1.
roots = [
    scipy.optimize.brentq(lambda x: np.cos(x) + 1 / np.cosh(x), left, left + np.pi, xtol=1e-15)
    for left in np.pi * np.arange(MODES)
]
exact = np.square(roots)
nodes = [np.count_nonzero(np.diff(mode[::2] > 0)) for mode in modes.T]

print("mode  nodes         frequency          analytic  relative error")
for k in range(MODES):
    error = abs(frequencies[k] / exact[k] - 1)
    print(f"{k + 1:4}  {nodes[k]:5}  {frequencies[k]:16.12f}  {exact[k]:16.12f}  {error:14.0e}")
