"""The stress and the tangent stiffness of a Hencky solid, by differentiating its energy in JAX.

The energy is quadratic in the logarithmic strain log(FᵀF) / 2, where F is the deformation
gradient. In the undeformed state all three eigenvalues of FᵀF are 1, so the eigenvectors have no
derivative. The logarithm has, and the tangent there must be Hooke's law.
"""

import jax
import jax.numpy as jnp
import numpy as np

import eigkit.jax

jax.config.update("jax_enable_x64", True)
LAME, SHEAR = 1.5, 1.0


def log_by_funm(c):
    return eigkit.jax.funm(c, jnp.log)


def log_by_eigh(c):
    w, v = jnp.linalg.eigh(c)
    return (v * jnp.log(w)) @ v.T


def energy(f, log=log_by_funm):
    strain = log(f.T @ f) / 2
    return SHEAR * (strain**2).sum() + LAME / 2 * jnp.trace(strain) ** 2


stress, tangent = jax.jit(jax.grad(energy)), jax.jit(jax.hessian(energy))

rest = np.eye(3)
stress_at_rest, tangent_at_rest = stress(rest), tangent(rest)
pairs = np.einsum("ij,kl->ijkl", rest, rest)
hooke = LAME * pairs + SHEAR * (pairs.transpose(0, 2, 1, 3) + pairs.transpose(0, 2, 3, 1))
naive = jax.jit(jax.grad(lambda f: energy(f, log_by_eigh)))(rest)

print(f"Stress at rest: {abs(stress_at_rest).max()}; through jnp.linalg.eigh: {naive[0, 1]}")
print(f"The tangent at rest differs from Hooke's law by {abs(tangent_at_rest - hooke).max():.0e}")

# Under a stretch along one axis, two eigenvalues stay equal.
print("stretch  first Piola-Kirchhoff stress  stiffness")
for stretch in (1.0, 1.1, 1.5):
    f = np.diag([stretch, 1, 1])
    axial_stress = stress(f)[0, 0]
    print(f"{stretch:7}  {axial_stress:28.6f}  {tangent(f)[0, 0, 0, 0]:9.6f}")
