"""Certificates for roots of secular equations, from signs in decimal arithmetic."""

from decimal import Decimal, localcontext

import numpy as np
from reference import EPS, big, squared_moduli


class Equation:
    """diag(d) + corner z z^H or the arrowhead, where `squared` puts d^2 for d."""

    def __init__(self, d, z, corner, arrowhead=False, squared=False, digits=120):
        self.corner, self.arrowhead, self.digits = Decimal(float(corner)), arrowhead, digits
        self.power = 1 + squared
        with localcontext(prec=digits):
            self.terms = [
                (x**self.power, w) for x, w in zip(big(d), squared_moduli(z), strict=True)
            ]

    def count(self, x):
        """The number of eigenvalues below x, by the inertia of the bordered matrix."""
        x = x * abs(x) ** (self.power - 1) if x else x
        below = sum(pole < x for pole, _ in self.terms)
        total = sum(weight / (pole - x) for pole, weight in self.terms if weight)
        if self.arrowhead:
            return below + (x - self.corner + total > 0)
        if 1 + self.corner * total >= 0:
            return below
        return below - 1 if self.corner > 0 else below + 1

    def encloses(self, index, sigma, mu, eps, floor=0.0):
        """Whether eigenvalue `index` is sigma + mu, with mu right to that many eps."""
        with localcontext(prec=self.digits):
            sigma, mu, floor = big([sigma, mu, floor])
            radius = abs(mu) * Decimal(eps * EPS) + floor
            radius += (abs(sigma) or Decimal("1e-300")).scaleb(10 - self.digits)
            return self.count(sigma + mu - radius) <= index < self.count(sigma + mu + radius)


def structured(rng, n, decades=40):
    """Poles and weights with the patterns of real problems, which random entries never have."""
    k = np.arange(n)
    d = [
        lambda: rng.normal(size=n),
        lambda: k - (n - 1) / 2,
        lambda: np.cos(np.pi * (k + 0.5) / n),
        lambda: rng.choice([-1, 1], n) * 10 ** rng.uniform(-decades, 0, n),
        lambda: 10 ** (-decades * k / n),
        lambda: 1 + EPS * rng.integers(0, 3 * n, n),
        lambda: rng.integers(-3, 4, n) + 10.0 ** -rng.integers(3, 15) * rng.normal(size=n),
        lambda: rng.integers(-n // 4 - 1, n // 4 + 1, n) * 1.0,
        lambda: np.r_[1, 10 / 3, 2 + 10.0 ** -rng.integers(4, 16) * (k - n // 2)][:n],
    ][rng.integers(9)]()
    z = [
        lambda: rng.normal(size=n),
        lambda: np.ones(n),
        lambda: 10 ** rng.uniform(-decades, 0, n),
        lambda: np.exp(-decades * abs(k - n // 2) / n),
        lambda: rng.integers(0, 3, n) * 1.0,
        lambda: np.sqrt(abs(d)),
        lambda: np.where(k < 2, 2.0, 10.0 ** -rng.integers(4, 16)),
    ][rng.integers(7)]()
    return d, z
