"""Fit a potential to measured energy levels, by gradient descent in PyTorch.

The Schrödinger equation -u'' + V u = E u on a grid is a tridiagonal eigenproblem. Each step takes
the six lowest levels and their gradients in O(n) time. The potential is a Morse well, whose levels
have a closed form, and that stands in for the measurements.
"""

import torch

import eigkit.torch

TRUE = 100.0, 0.8  # the depth, and the inverse of the width
quanta = TRUE[1] * (torch.arange(6, dtype=torch.float64) + 0.5)
measured = 2 * TRUE[0] ** 0.5 * quanta - quanta**2

x = torch.linspace(-3, 9, 2000, dtype=torch.float64)
coupling = (x[1] - x[0]) ** -2


def levels(depth, rate):
    potential = depth * (1 - torch.exp(-rate * x)) ** 2
    d, e = 2 * coupling + potential, -coupling.expand(len(x) - 1)
    return eigkit.torch.eigh_tridiagonal(d, e, eigvals_only=True, select="i", select_range=(0, 5))


logarithms = torch.tensor([70.0, 1.0], dtype=torch.float64).log().requires_grad_()
optimizer = torch.optim.LBFGS([logarithms], line_search_fn="strong_wolfe", max_iter=5)


def misfit():
    optimizer.zero_grad()
    loss = ((levels(*logarithms.exp()) - measured) ** 2).mean()
    loss.backward()
    return loss.detach()


print("  misfit     depth    rate")
for _ in range(5):
    optimizer.step(misfit)
    fitted = logarithms.exp().tolist()
    print(f"{misfit():8.1e}  {fitted[0]:8.3f}  {fitted[1]:6.4f}")
print(f"    true  {TRUE[0]:8.3f}  {TRUE[1]:6.4f}")
