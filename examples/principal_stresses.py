"""Principal stresses at a million points of a steel tube under pressure and torque.

A finite-element code holds stresses as six Cartesian components. Their eigenvalues tell where the
tube yields first, and the eigenvectors how a crack would run. This problem also has a solution in
cylindrical coordinates, which checks the result.
"""

import numpy as np
from numpy.typing import NDArray

import eigkit

Field = NDArray[np.float64]

INNER, OUTER = 40.0, 50.0  # radii, mm
PRESSURE = 30.0  # MPa
TORQUE = 8e6  # N mm
YIELD_STRESS = 355.0  # MPa


def cylindrical_stresses(r: Field) -> tuple[Field, Field, float, Field]:
    """The radial, hoop and axial stresses of Lamé's closed tube, and the shear of torsion."""
    axial = PRESSURE * INNER**2 / (OUTER**2 - INNER**2)
    swing = axial * (OUTER / r) ** 2
    shear = 2 * TORQUE * r / (np.pi * (OUTER**4 - INNER**4))
    return axial - swing, axial + swing, axial, shear


def main() -> None:
    r = np.linspace(INNER, OUTER, 1000)[:, None]
    angle = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    radial, hoop, axial, shear = cylindrical_stresses(r)
    c, s = np.cos(angle), np.sin(angle)

    stresses, directions = eigkit.eigh3_components(
        xx=radial * c**2 + hoop * s**2,
        xy=(radial - hoop) * c * s,
        xz=-shear * s,
        yy=radial * s**2 + hoop * c**2,
        yz=shear * c,
        zz=axial,
    )

    # By Tresca's criterion, steel yields when the outer principal stresses differ by too much.
    tresca = stresses[..., 2] - stresses[..., 0]
    i, j = np.unravel_index(np.argmax(tresca), tresca.shape)
    # A crack opens across the greatest tension, whose direction is the last column.
    helix = np.degrees(np.arcsin(abs(directions[i, j, 2, 2])))
    print(f"most loaded radius  {r[i, 0]:.1f} mm")
    print(f"principal stresses  {', '.join(f'{x:.1f}' for x in stresses[i, j])} MPa")
    print(f"safety factor       {YIELD_STRESS / tresca[i, j]:.2f}")
    print(f"crack direction     {helix:.1f} degrees from the axis")

    # The radial stress is principal, and Mohr's circle gives the other two.
    centre, radius = (hoop + axial) / 2, np.hypot((hoop - axial) / 2, shear)
    exact = np.sort(np.stack([radial, centre - radius, centre + radius], axis=-1))
    print(f"largest error       {abs(stresses - exact).max():.1e} MPa")


if __name__ == "__main__":
    main()
