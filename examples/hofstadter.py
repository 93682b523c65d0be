"""Hofstadter's butterfly: the energies of an electron on a square lattice in a magnetic field.

With a flux of p/q quanta through each cell, the Bloch Hamiltonian is a ring of q sites. Its q bands
have their edges at two points of the Brillouin zone, so one batch gives every band for one q.

With `--plot` it draws hofstadter.png, which takes Matplotlib.
"""

import sys

import numpy as np

import eigkit

LARGEST_Q = 80


def bands(q):
    """The fluxes p/q in lowest terms, and for each the lower and upper edges of its bands."""
    flux = np.array([p for p in range(q + 1) if np.gcd(p, q) == 1]) / q
    k = np.array([[0], [np.pi / q]])  # the wave number, the same along both axes
    d = 2 * np.cos(2 * np.pi * flux[:, None, None] * np.arange(q) + k)
    edges = eigkit.eigh_periodic(d, np.exp(1j * k) * np.ones(q), eigvals_only=True)
    return flux, edges.min(axis=1), edges.max(axis=1)


butterfly = {q: bands(q) for q in range(1, LARGEST_Q + 1)}

# Thouless found that q times the total width of the bands tends to 32 / π times Catalan's constant.
print(" p/q   q × width (Thouless: 9.3299)")
for p, q in ((5, 8), (13, 21), (34, 55)):
    flux, lower, upper = butterfly[q]
    width = (upper - lower)[flux == p / q].sum()
    print(f"{p:2}/{q:<2}  {q * width:.4f}")

if "--plot" in sys.argv:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(7, 5), layout="constrained")
    for q, (flux, lower, upper) in butterfly.items():
        # Most bands are far narrower than a pixel.
        axes.vlines(np.repeat(flux, q), lower - 0.005, upper + 0.005, color="navy", lw=0.6)
    axes.set(xlabel="flux quanta per cell", ylabel="energy", xlim=(0, 1), ylim=(-4.1, 4.1))
    figure.savefig("hofstadter.png", dpi=120)
